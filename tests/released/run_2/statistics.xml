<?xml version="1.0" encoding="UTF-8"?>

<statistics xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance" xsi:noNamespaceSchemaLocation="http://sumo.dlr.de/xsd/statistic_file.xsd">
    <performance clockBegin="1798127741.64" clockEnd="1798127741.67" clockDuration="0.04" traciDuration="0.00" realTimeFactor="4054.05" vehicleUpdatesPerSecond="31297.30" personUpdatesPerSecond="0.00" begin="0.00" end="150.00" duration="150.00"/>
    <vehicles loaded="58" inserted="58" running="9" waiting="0"/>
    <teleports total="0" jam="0" yield="0" wrongLane="0"/>
    <safety collisions="0" emergencyStops="0" emergencyBraking="0"/>
    <persons loaded="0" running="0" jammed="0"/>
    <personTeleports total="0" abortWait="0" wrongDest="0"/>
    <vehicleTripStatistics count="58" routeLength="216.65" speed="10.71" duration="19.96" waitingTime="0.64" timeLoss="2.92" departDelay="0.57" departDelayWaiting="0.00" totalTravelTime="1158.00" totalDepartDelay="33.00"/>
    <pedestrianStatistics number="0" routeLength="0.00" duration="0.00" timeLoss="0.00"/>
    <rideStatistics number="0"/>
    <transportStatistics number="0"/>
</statistics>
