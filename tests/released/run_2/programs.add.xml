<?xml version="1.0" encoding="UTF-8"?>
<additional>
    <tlLogic id="centre" type="static" programID="shingo" offset="0">
        <phase duration="3" state="yrrrGy" />
        <phase duration="2" state="rrrrGr" />
        <phase duration="6" state="rrGGGr" />
        <phase duration="3" state="rrGyyr" />
        <phase duration="2" state="rrGrrr" />
        <phase duration="5" state="GGGrrr" />
        <phase duration="3" state="Gyyrrr" />
        <phase duration="2" state="Grrrrr" />
        <phase duration="6" state="GrrrGG" />
    </tlLogic>
    <tlLogic id="r1s0" type="static" programID="shingo" offset="0">
        <phase duration="3" state="yyyrrryyyrrr" />
        <phase duration="2" state="rrrrrrrrrrrr" />
        <phase duration="5" state="rrrGGgrrrGGg" />
        <phase duration="3" state="rrryyyrrryyy" />
        <phase duration="2" state="rrrrrrrrrrrr" />
        <phase duration="15" state="GGgrrrGGgrrr" />
    </tlLogic>
    <tlLogic id="r1s1" type="static" programID="shingo" offset="0">
        <phase duration="3" state="yyyrrryyyrrr" />
        <phase duration="2" state="rrrrrrrrrrrr" />
        <phase duration="8" state="rrrGGgrrrGGg" />
        <phase duration="3" state="rrryyyrrryyy" />
        <phase duration="2" state="rrrrrrrrrrrr" />
        <phase duration="12" state="GGgrrrGGgrrr" />
    </tlLogic>
    <tlLogic id="r1s2" type="static" programID="shingo" offset="0">
        <phase duration="3" state="rrryyyrrryyy" />
        <phase duration="2" state="rrrrrrrrrrrr" />
        <phase duration="5" state="GGgrrrGGgrrr" />
        <phase duration="3" state="yyyrrryyyrrr" />
        <phase duration="2" state="rrrrrrrrrrrr" />
        <phase duration="15" state="rrrGGgrrrGGg" />
    </tlLogic>
    <tlLogic id="r2s0" type="static" programID="shingo" offset="0">
        <phase duration="3" state="rryyGr" />
        <phase duration="2" state="rrrrGr" />
        <phase duration="10" state="GgrrGG" />
        <phase duration="3" state="yyrryy" />
        <phase duration="2" state="rrrrrr" />
        <phase duration="1" state="rrGGrr" />
        <phase duration="9" state="rrGGGr" />
    </tlLogic>
    <tlLogic id="r2s1" type="static" programID="shingo" offset="0">
        <phase duration="3" state="yyGrrr" />
        <phase duration="2" state="rrGrrr" />
        <phase duration="10" state="rrGGGg" />
        <phase duration="3" state="rryyyy" />
        <phase duration="2" state="rrrrrr" />
        <phase duration="1" state="GGrrrr" />
        <phase duration="9" state="GGGrrr" />
    </tlLogic>
    <tlLogic id="r2s2" type="static" programID="shingo" offset="0">
        <phase duration="3" state="rryyGr" />
        <phase duration="2" state="rrrrGr" />
        <phase duration="10" state="GgrrGG" />
        <phase duration="3" state="yyrryy" />
        <phase duration="2" state="rrrrrr" />
        <phase duration="1" state="rrGGrr" />
        <phase duration="9" state="rrGGGr" />
    </tlLogic>
</additional>
