"""Users' scenarios unlike ours, made with netgenerate and netconvert."""

import gzip

from networks.sumo_files import sumo_tools

GRID = ["--grid", "--grid.number=2", "--grid.length=150", "--grid.attach-length=120"]
GRID += ["--tls.set=A0,A1,B0,B1", "--no-turnarounds"]
CARS = [("left0A0", "B0right0"), ("bottom0A0", "A1top0"), ("right1B1", "A0bottom0")]
CARS += [("top1B1", "A0left0"), ("left1A1", "B0bottom1"), ("right0B0", "A0left0")]
CROSS_NODES = """<node id="c" x="0" y="0" type="traffic_light"/><node id="w" x="-150" y="0"/>
<node id="e" x="150" y="0"/><node id="n" x="0" y="150"/><node id="s" x="0" y="-150"/>"""
CROSS_CARS = [("wc", "ce"), ("ec", "cw"), ("nc", "cs"), ("sc", "cw")]


def flows(pairs, extra="", period=14, name="car"):
    return "".join(
        f'<flow id="{name}{i}" from="{a}" to="{b}" begin="0" end="200" period="{period}" {extra}/>'
        for i, (a, b) in enumerate(pairs)
    )


def program(*steps):
    phases = "".join(f'<phase duration="{d}" state="{s}"/>' for d, s in steps)
    return f'<tlLogic id="c" type="static" programID="x">{phases}</tlLogic>'


def two_way(*pairs, extra=""):
    both = [x for a, b in pairs for x in ((a, b), (b, a))]
    return "".join(f'<edge id="{a}{b}" from="{a}" to="{b}" {extra}/>' for a, b in both)


def scenario(folder, routes, options="", additional=None):
    (folder / "demand.rou.xml").write_text(f"<routes>{routes}</routes>")
    if additional:
        (folder / "more.add.xml").write_text(f"<additional>{additional}</additional>")
        options += '<additional-files value="more.add.xml"/>'
    net = "net.net.xml.gz" if (folder / "net.net.xml.gz").exists() else "net.net.xml"
    (folder / "city.sumocfg").write_text(
        f'<configuration><net-file value="{net}"/><route-files value="demand.rou.xml"/>'
        f"{options}</configuration>"
    )
    return folder / "city.sumocfg"


def generate(folder, *options):
    sumo_tools.run("netgenerate", [*GRID, *options, "-o", "net.net.xml"], folder)


def convert(folder, nodes, edges, *options):
    (folder / "n.xml").write_text(f"<nodes>{nodes}</nodes>")
    (folder / "e.xml").write_text(f"<edges>{edges}</edges>")
    words = ["-n", "n.xml", "-e", "e.xml", "--no-turnarounds", *options, "-o", "net.net.xml"]
    sumo_tools.run("netconvert", words, folder)


def cross(folder, *options, nodes="", edges=""):
    arms = two_way(("w", "c"), ("e", "c"), ("n", "c"), ("s", "c"))
    convert(folder, CROSS_NODES + nodes, arms + edges, *options)


def plain(folder):
    generate(folder)
    return scenario(folder, flows(CARS))


def gzipped_left_hand(folder):
    generate(folder, "--lefthand", "--default.lanenumber=2", "--tls.allred.time=2")
    (folder / "net.net.xml.gz").write_bytes(gzip.compress((folder / "net.net.xml").read_bytes()))
    (folder / "net.net.xml").unlink()
    return scenario(folder, flows(CARS))


def crossings(folder, *options):
    generate(folder, "--sidewalks.guess", "--crossings.guess", *options)
    walks = "".join(
        f'<personFlow id="p{i}" begin="0" end="200" period="25" departPos="100">'
        f'<walk from="{a}" to="{b}" arrivalPos="10"/></personFlow>'
        for i, (a, b) in enumerate([("left0A0", "A0B0"), ("bottom0A0", "A0A1"), ("top1B1", "B1A1")])
    )
    return scenario(folder, flows(CARS) + walks)


def scramble(folder):
    return crossings(folder, "--tls.scramble.time=10", "--default.lanenumber=2", "--lefthand")


def cycle_lanes_and_buses(folder):
    generate(folder, "--bikelanes.guess")
    types = '<vType id="bike" vClass="bicycle"/><vType id="bus" vClass="bus"/>'
    bus = (
        '<flow id="bus" type="bus" from="left0A0" to="B0right0" begin="0" end="200" period="90">'
        '<stop busStop="halt" duration="20"/></flow>'
    )
    stop = '<busStop id="halt" lane="A0B0_1" startPos="60" endPos="80"/>'
    demand = types + flows(CARS) + flows(CARS[:3], 'type="bike"', 30, "bike") + bus
    return scenario(folder, demand, additional=stop)


def tram(folder):
    nodes = '<node id="a" x="-150" y="-150"/><node id="b" x="150" y="150"/>'
    cross(folder, nodes=nodes, edges=two_way(("a", "c"), ("b", "c"), extra='allow="tram"'))
    trams = '<vType id="tram" vClass="tram"/>' + flows([("ac", "cb")], 'type="tram"', 70, "tram")
    return scenario(folder, trams + flows(CROSS_CARS, period=9))


def joined(folder):
    generate(folder, "--grid.x-length=30", "--tls.join", "--tls.join-dist=40")
    return scenario(folder, flows(CARS, period=20))


def shared_indices(folder):
    generate(folder, "--default.lanenumber=2", "--tls.group-signals")
    return scenario(folder, flows(CARS))


def unused_indices_and_odd_letters(folder):
    """A later program in an additional file, with red-amber, turning on red and spare links."""
    cross(folder)
    states = [(2, "suusrrsuusrr"), (20, "GGgsrrGGgsrr"), (4, "YYysrrYYysrr"), (2, "srrsrrsrrsrr")]
    states += [(2, "srrsuusrrsuu"), (20, "srrOOosrrOOo"), (4, "srryyysrryyy"), (2, "srrsrrsrrsrr")]
    phases = "".join(f'<phase duration="{d}" state="{s}rr"/>' for d, s in states)
    early = '<phase duration="30" state="GGgrrrGGgrrr"/><phase duration="30" state="rrrGGgrrrGGg"/>'
    programs = f'<tlLogic id="c" type="static" programID="a">{early}</tlLogic>'
    programs += f'<tlLogic id="c" type="static" programID="b">{phases}</tlLogic>'
    return scenario(folder, flows(CROSS_CARS), additional=programs)


def short_approach(folder):
    nodes = '<node id="v" x="-12" y="0"/>'
    arms = two_way(("w", "v"), ("v", "c"), ("e", "c"), ("n", "c"), ("s", "c"))
    convert(folder, CROSS_NODES + nodes, arms)
    return scenario(folder, flows([("wv", "ce"), ("nc", "cs")]))


def roundabout(folder):
    ring = [("p", 200, 0), ("q", 220, -20), ("r", 240, 0), ("t", 220, 20)]
    nodes = CROSS_NODES + "".join(f'<node id="{n}" x="{x}" y="{y}"/>' for n, x, y in ring)
    nodes += '<node id="z" x="350" y="0"/>'
    edges = two_way(("e", "p"), ("r", "z"))
    edges += "".join(
        f'<edge id="{a}{b}" from="{a}" to="{b}"/>' for a, b in ("pq", "qr", "rt", "tp")
    )
    edges += '<roundabout nodes="p q r t" edges="pq qr rt tp"/>'
    cross(folder, nodes=nodes.removeprefix(CROSS_NODES), edges=edges)
    return scenario(folder, flows([("wc", "rz"), ("zr", "cn"), ("nc", "cs")]))


def rail_crossing(folder):
    nodes = CROSS_NODES.replace('id="e" x="150" y="0"', 'id="e" x="80" y="0" type="rail_crossing"')
    nodes += (
        '<node id="z" x="250" y="0"/><node id="a" x="80" y="-600"/><node id="b" x="80" y="600"/>'
    )
    nodes += '<node id="k" x="80" y="300" type="rail_signal"/>'
    edges = two_way(("w", "c"), ("e", "c"), ("n", "c"), ("s", "c"), ("e", "z"))
    for a, b in ("ae", "ek", "kb"):
        edges += f'<edge id="{a}{b}" from="{a}" to="{b}" allow="rail" speed="25"/>'
    convert(folder, nodes, edges)
    trains = '<vType id="train" vClass="rail"/>' + flows([("ae", "kb")], 'type="train"', 120, "t")
    return scenario(folder, trains + flows([("wc", "ez"), ("ze", "cw"), ("nc", "cs")]))


def nema(folder):
    cross(folder, "--tls.default-type=NEMA", "--default.lanenumber=2")
    return scenario(folder, flows(CROSS_CARS))


def fine_steps(folder):
    cross(folder)
    options = '<step-length value="0.2"/><begin value="0:00:30"/>'
    return scenario(folder, flows(CROSS_CARS), options)


def no_internal_links(folder):
    generate(folder, "--no-internal-links")
    return scenario(folder, flows(CARS))


def no_signals(folder):
    cross(folder, "--tls.unset=c")
    return scenario(folder, flows(CROSS_CARS))


def no_vehicles(folder):
    cross(folder)
    return scenario(folder, "", '<end value="60"/>')


ALL = [
    gzipped_left_hand,
    crossings,
    scramble,
    cycle_lanes_and_buses,
    tram,
    joined,
    shared_indices,
    unused_indices_and_odd_letters,
    short_approach,
    roundabout,
    rail_crossing,
    nema,
    fine_steps,
    no_internal_links,
    no_signals,
    no_vehicles,
]
