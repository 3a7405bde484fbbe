<?xml version="1.0" encoding="UTF-8"?>

<statistics xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance" xsi:noNamespaceSchemaLocation="http://sumo.dlr.de/xsd/statistic_file.xsd">
    <performance clockBegin="1797831628.28" clockEnd="1797831628.30" clockDuration="0.02" traciDuration="0.00" realTimeFactor="4285.71" vehicleUpdatesPerSecond="80714.29" personUpdatesPerSecond="0.00" begin="0.00" end="90.00" duration="90.00"/>
    <vehicles loaded="43" inserted="43" running="28" waiting="0"/>
    <teleports total="0" jam="0" yield="0" wrongLane="0"/>
    <safety collisions="0" emergencyStops="0" emergencyBraking="0"/>
    <persons loaded="0" running="0" jammed="0"/>
    <personTeleports total="0" abortWait="0" wrongDest="0"/>
    <vehicleTripStatistics count="43" routeLength="396.02" speed="10.29" duration="39.42" waitingTime="4.00" timeLoss="9.42" departDelay="0.00" departDelayWaiting="0.00" totalTravelTime="1695.00" totalDepartDelay="0.00"/>
    <pedestrianStatistics number="0" routeLength="0.00" duration="0.00" timeLoss="0.00"/>
    <rideStatistics number="0"/>
    <transportStatistics number="0"/>
</statistics>
