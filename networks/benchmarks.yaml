# Public scenarios for network=benchmark: where each is published, and its files' sizes and
# SHA-256 sums. `options` stand in for a .sumocfg file where the source has none that we can use.
cologne1:
  source: RESCO (Ault and Sharon 2021), derived from TAPASCologne
  licence: CC BY-NC-SA 3.0
  citation: resco
  repository: Pi-Star-Lab/RESCO
  commit: "fc65e91f6711d53296dee824e684b201a3e6808d"
  folder: resco_benchmark/environments/cologne1
  files:
    cologne1.net.xml: [38633, "25b44c0450c8d8e1d13ae5c11e38ef8e55719c98eb76f861ca26f82e044524b5"]
    cologne1.rou.xml: [182234, "7a3be6818a25b8c2bf48340eeead3e3dd26ed58683cdecd2b42ad3296a9d5eb7"]
    cologne1.sumocfg: [207, "5045e1ec607a44d9468b422d248714f6a1388daa6c0c0baa84cc21dd6e785399"]
cologne3:
  source: RESCO (Ault and Sharon 2021), derived from TAPASCologne
  licence: CC BY-NC-SA 3.0
  citation: resco
  repository: Pi-Star-Lab/RESCO
  commit: "fc65e91f6711d53296dee824e684b201a3e6808d"
  folder: resco_benchmark/environments/cologne3
  files:
    cologne3.net.xml: [149615, "1cf9abd8268d13cc7a87862ab3da45abf1763047c4a64919247d4bb7ec8b3c41"]
    cologne3.rou.xml: [763447, "755f24e1a7e467f04185240853983eb14f35f6cc18b10c2f645392fee6a5d83a"]
    cologne3.sumocfg: [207, "cfd7bd050f991844ac4c569135526c7e1d6b568049eaf7d4992fb9aaf77c64f8"]
cologne8:
  source: RESCO (Ault and Sharon 2021), derived from TAPASCologne
  licence: CC BY-NC-SA 3.0
  citation: resco
  repository: Pi-Star-Lab/RESCO
  commit: "fc65e91f6711d53296dee824e684b201a3e6808d"
  folder: resco_benchmark/environments/cologne8
  files:
    cologne8.net.xml: [354765, "51194519fd4d69726612d38b44606637c31389b86079f909139ba8f1aaffd2a8"]
    cologne8.rou.xml: [188137, "25cab1cc0d98d91bc12176743b57bc9710cd18d712f46c221b54131ee35ca646"]
    cologne8.sumocfg: [207, "cb042af478605473ad3fb063b619a6f8825ff84846c145b06bdd22eb9430a8f3"]
ingolstadt1:
  source: RESCO (Ault and Sharon 2021), derived from InTAS
  licence: GPL-3.0
  citation: resco
  repository: Pi-Star-Lab/RESCO
  commit: "fc65e91f6711d53296dee824e684b201a3e6808d"
  folder: resco_benchmark/environments/ingolstadt1
  files:
    ingolstadt1.net.xml: [33252, "b34c625361d076efe612ba325e3ebdbdedde65a9a0101513672a5b03a3999a66"]
    ingolstadt1.rou.xml: [172074, "28a8ae78faf77e29fa175551c070e65b8d264734937e8266b823e9dacf73e573"]
    ingolstadt1.sumocfg: [213, "c1a3a8e41fd29db58f6036b8e84fc22a27ca58ec237692c3e3300efe3ce0437b"]
ingolstadt7:
  source: RESCO (Ault and Sharon 2021), derived from InTAS
  licence: GPL-3.0
  citation: resco
  repository: Pi-Star-Lab/RESCO
  commit: "fc65e91f6711d53296dee824e684b201a3e6808d"
  folder: resco_benchmark/environments/ingolstadt7
  files:
    ingolstadt7.net.xml: [273916, "c303455a52a4405624907421892331ccffe119bfa36511ec530226e0447bae47"]
    ingolstadt7.rou.xml: [302656, "34f24b5943e1cedabde27f854ba4f1946d0ea26f13f056fb37400df7c3399aac"]
    ingolstadt7.sumocfg: [213, "95755831beb4d46fcabeb8f85a2c95eeb51f2ca2d0ef92f95858366729e9178f"]
ingolstadt21:
  source: RESCO (Ault and Sharon 2021), derived from InTAS
  licence: GPL-3.0
  citation: resco
  repository: Pi-Star-Lab/RESCO
  commit: "fc65e91f6711d53296dee824e684b201a3e6808d"
  folder: resco_benchmark/environments/ingolstadt21
  files:
    ingolstadt21.net.xml: [1860867, "67b4cb8a6a346ef26b9db92253d913c6846fed4b15785694677c54b1b9b00284"]
    ingolstadt21.rou.xml: [425223, "3123d5dd37b9ac5cd0ef660b65aec394e6b0c73e65f67117e0895d3b2464b812"]
    ingolstadt21.sumocfg: [215, "855f05748a682291cfba8159d7da1adb4f8445b2b0e595d5c318c6ef8f62dc8c"]
grid4x4:
  source: RESCO (Ault and Sharon 2021), as shipped with sumo-rl
  licence: CC BY-NC-SA
  citation: resco
  repository: LucasAlegre/sumo-rl
  commit: "41e4c63eb4652c27ec18bc553048bb251f01cddf"
  folder: sumo_rl/nets/RESCO/grid4x4
  files:
    grid4x4.net.xml: [462097, "0af71d655e4d0c0e2f0a39883b60a1f95d662e930794a9c76bf961402608869d"]
    grid4x4_1.rou.xml: [171190, "2350dce7e086b8dd27b94c772a4ff883c04c8232c1248c4b889d7c466f4127cc"]
  options:
    net-file: "grid4x4.net.xml"
    route-files: "grid4x4_1.rou.xml"
    begin: "0"
    end: "3600"
arterial4x4:
  source: RESCO (Ault and Sharon 2021), as shipped with sumo-rl
  licence: CC BY-NC-SA
  citation: resco
  repository: LucasAlegre/sumo-rl
  commit: "41e4c63eb4652c27ec18bc553048bb251f01cddf"
  folder: sumo_rl/nets/RESCO/arterial4x4
  files:
    arterial4x4.net.xml: [157653, "9363b8f845ce9b56ec1f8e4061cc8e2f18a36acb05fb22207804140d47fa1a82"]
    arterial4x4_1.rou.xml: [459999, "6463778ca58feb7dce6073591c380ff4cd5f8a0a09e05049aa08d53fc6f96839"]
  options:
    net-file: "arterial4x4.net.xml"
    route-files: "arterial4x4_1.rou.xml"
    begin: "0"
    end: "3600"
doerpfeld:
  source: the German Aerospace Center (DLR)
  licence: EPL-2.0
  citation: dlr_scenarios
  repository: DLR-TS/sumo-scenarios
  commit: "629e34cb444db1c7c48c852760af7b4349248837"
  folder: Doerpfeldstr
  files:
    additional.add.xml: [169, "3a26b2effb693ef4c0cb0a28934a12e38b195659a89171243c812f0b1656ff88"]
    additional_bike.add.xml: [161, "6b229d6fbaa0c9ec0bd3872b67a2b03a518e8de74e62f26aba62b11b211be722"]
    net.net.xml.gz: [227229, "493cd39b79dceb620b9c33fa4a4f252957b8b223b4d18adf9698a29692298634"]
    parking_heavy.rou.xml: [1628, "ddf1d1fb2ed056c7078bc624e7ba5a553f4adfe66015c46f462dbad649e7c4b3"]
    parking_vehicle.rou.xml: [4293, "b91a8d9ba1786f8e586762f4f618793944eaff5700b03cb9f5686ec3f2460f78"]
    pt_lines.rou.xml: [4767, "65d2106f630902ef2db65d8fa3b822779833cf66ce9cbadefe0ee153b075de3c"]
    samplertrips.rou.xml: [511799, "f041c7ef941cfc7f1b6e4d9be80fedcb04fc15e7abd1ced2b6d88685aaaeb700"]
    samplertrips_bike.rou.xml: [134607, "b15898697bf8554678d5d47ef4816a52ca5206ca82d882492c5a59c3b8ad9b2e"]
    stops.add.xml: [1271, "6924759591581f814103a61d0ca031af12784bfe74357f641008abc758ed0c74"]
    tram_tls.add.xml: [467, "2b5e47ce7006f826ea807b804d09a6fc26f491729716d8db305cbf95d81b12cd"]
    vtypes.add.xml: [462, "f566cc5032fe63d690d11195890abfa4cf637a68e718ca92dd71b6754fc2d85c"]
  options:
    net-file: "net.net.xml.gz"
    route-files: "samplertrips.rou.xml,samplertrips_bike.rou.xml,parking_heavy.rou.xml,parking_vehicle.rou.xml,pt_lines.rou.xml"
    additional-files: "vtypes.add.xml,additional_bike.add.xml,additional.add.xml,stops.add.xml,tram_tls.add.xml"
    begin: "50300"
    end: "54100"
    time-to-teleport: "100"
    time-to-teleport.bidi: "70"
hamburg:
  source: the German Aerospace Center (DLR)
  licence: EPL-2.0
  citation: dlr_scenarios
  repository: DLR-TS/sumo-scenarios
  commit: "629e34cb444db1c7c48c852760af7b4349248837"
  folder: TAVF-Hamburg
  files:
    LKW_automatic.rou.xml: [132978, "24ad5cc589bd949599d1dc2b00c602e9feb691fe8133afe180e6dbd7b717ddf4"]
    PKW_automatic.rou.xml.gz: [206720, "d009ab73ba5e865e5b42365c6c44e548f54cf7d17ff14ac923b7c2f65acecd05"]
    busStops.add.xml: [4407, "68905506f6844432fa49aa4c0cdcd0df57ced29ac6438e406579ed8770e8bc4e"]
    bus_route.rou.xml: [87665, "494c9a1e74467703fd993e8c327e0cdc796542a40572f7c4ad23188652aa0189"]
    network.net.xml.gz: [205483, "99cd14d6ef4445cf95a7f50c78d8dc7222e29a1bce4be0ddc885a2519e8f02c2"]
    vType.xml: [948, "63e168591e5f54213e3ec410996d465818defd45728453e1ba395d5f9b12c854"]
  options:
    net-file: "network.net.xml.gz"
    route-files: "bus_route.rou.xml,vType.xml,PKW_automatic.rou.xml.gz,LKW_automatic.rou.xml"
    additional-files: "busStops.add.xml"
    begin: "0"
    end: "600"
