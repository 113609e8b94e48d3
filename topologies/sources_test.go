package topologies_test

import (
	"strings"
	"testing"

	"github.com/netopt/netopt/topologies"
)

// These cases hold each format to what its own specification says, or its own tool writes.

func TestGraphsAsTheirToolsWriteThem(t *testing.T) {
	const yEd = `<graphml xmlns:y="y"><key id="g" for="all"/><graph edgedefault="directed">
		<node id="n0"><data key="g"><y:ShapeNode><y:NodeLabel>A</y:NodeLabel></y:ShapeNode></data></node>
		<node id="n1"><data key="g"><y:ShapeNode><y:NodeLabel>B</y:NodeLabel></y:ShapeNode></data></node>
		<edge source="n0" target="n1"><data key="g"><y:Line><y:Arrows source="none" target="none"/>
		<y:EdgeLabel>2 x STM-1</y:EdgeLabel></y:Line></data></edge></graph></graphml>`
	checkReadings(t, map[string]reading{
		"yEd": {text: yEd, model: "{links: [{from: A, to: B, capacity: 311.04M}]}"},
		"yEd arrow": {
			text:  strings.Replace(yEd, `source="none"`, `source="standard"`, 1),
			model: "{nodes: [{id: A}, {id: B}], links: [{from: B, to: A, capacity: 311.04M, one_way: true}]}",
		},
		"defaults and groups": {
			text: `<graphml><key id="c" attr.name="capacity"><default>100</default></key><key id="o" attr.name="owner"/>
			<graph><node id="A"/><node id="G"><graph><node id="B"/><node id="C"/></graph></node>
			<edge source="A" target="B"/>
			<edge source="B" target="C"><data key="c">10</data><data key="o">us</data></edge></graph></graphml>`,
			model: twoLinks,
			says:  `"owner"`,
		},
		"GML": {
			text: `graph [ node [ id 0 label "A" pos 8.0 pos 50.0 ] node [ id 1 label "B" lat NAN lon NAN ] ` +
				`edge [ source 0 target 1 link_delay_ms 2 ] ] graph [ node [ id 0 ] ]`,
			model: "{nodes: [{id: A, lat: 50, lon: 8}, {id: B}], links: [{from: A, to: B, propagation: 2ms}]}",
			says:  "after the first",
		},
		"weight 0": {
			text: `graph [ node [ id 0 ] node [ id 1 ] edge [ source 0 target 1 weight 0 ] ]`,
			says: "above 0",
		},
		"adjacency": {
			text: `{"nodes": [{"id": "A"}, {"id": "B"}, {"id": "C"}], "adjacency": [[{"id": "B", "capacity": 100}],
			[{"id": "A", "capacity": 100}, {"id": "C", "capacity": 10, "delay": NaN}], [{"id": "B", "capacity": 10}]]}`,
			model: twoLinks,
		},
		"tuples": {
			text:  `{"nodes": [{"id": [0, 0]}, {"id": [0, 1]}], "edges": [{"source": [0, 0], "target": [0, 1]}]}`,
			model: `{links: [{from: "0,0", to: "0,1"}]}`,
		},
		"D3": {
			text:  `{"nodes": [{"name": "A"}, {"name": "NaN"}], "links": [{"source": 0, "target": 1}]}`,
			model: `{links: [{from: A, to: "NaN"}]}`,
		},
		"NetworkX 1": {
			text:  `{"graph": [], "nodes": [{"id": 1}, {"id": 0}], "links": [{"source": 0, "target": 1}]}`,
			model: `{links: [{from: "1", to: "0"}]}`,
			says:  "positions",
		},
		"NetworkX 2": {
			text:  `{"graph": {}, "nodes": [{"id": 1}, {"id": 0}], "links": [{"source": 1, "target": 0}]}`,
			model: `{links: [{from: "1", to: "0"}]}`,
		},
		"used length": {
			text: "from,to,length\nA,B,200", says: "only with the geo-delay", model: "{links: [{from: A, to: B}]}",
		},
		"idle length": {
			text:     "from,to,length,delay\nA,B,200,1ms",
			says:     "whose delays are given",
			model:    "{links: [{from: A, to: B, propagation: 1ms}]}",
			Settings: topologies.Settings{GeoDelay: true},
		},
	})
}

func TestPlanningToolsAndYAML(t *testing.T) {
	const nodes = `<network><node id="1" name="A"/><node id="2" name="B" isUp="false"/><resource id="9"/>`
	checkReadings(t, map[string]reading{
		"SNDlib": {
			text: "NODES (\nA ( 1 50 ) () ()\nB ( )\n)\nLINKS (\nL ( A B ) 0 0 0 0 ( 40 5 )\n)\nDEMANDS (\n" +
				"D ( A B ) 2 10 UNLIMITED\n)",
			model: "{nodes: [{id: A, lat: 50, lon: 1}, {id: B}], links: [{id: L, from: A, to: B, modules: " +
				"[{capacity: 40M, cost: 5}]}], demands: [{id: D, from: A, to: B, rate: 20M}]}",
			says: "link model",
		},
		"first Net2Plan": {
			text: `<network><node name="A"/><node name="B"/><link originNodeId="0" destinationNodeId="1" ` +
				`linkCapacityInErlangs="10" linkLengthInKm="2000"/></network>`,
			model: "{links: [{id: link-0, from: A, to: B, one_way: true, capacity: 10M, propagation: 10ms}]}",
		},
		"Net2Plan": {
			text: nodes + `<layer><link id="3" originNodeId="1" destinationNodeId="2" capacity="40"/>
				<demand id="4" ingressNodeId="1" egressNodeId="2" offeredTraffic="8"/>
				<route demandId="4" currentCarriedTrafficIfNotFailing="8"
					currentLinksAndResourcesOccupationIfNotFailing="1 8" currentPath="3 9"/></layer>
				<srg name="duct" links="3"/></network>`,
			model: "{links: [{id: link-3, from: A, to: B, one_way: true, capacity: 40M, risks: [duct]}], " +
				"demands: [{from: A, to: B, rate: 8M, routes: [{links: [link-3]}]}]}",
			says: "occupation",
		},
		"traffic by position": {
			demands: `<network><node id="5" name="Node 0"/><node id="6" name="Node 1"/><node id="7" name="Node 2"/>` +
				`<layer><demand ingressNodeId="7" egressNodeId="5" offeredTraffic="4"/></layer></network>`,
			model: "{demands: [{from: C, to: A, rate: 4M}]}", says: "by position",
		},
		"null": {
			text:  "%YAML 1.2\n---\nversion: null\nname: null\nlinks:\n- {id: null, from: A, to: B, propagation: null}",
			model: "{links: [{from: A, to: B}]}",
		},
		"null as a name": {
			text: "links: [{id: null, from: null, to: B}]\ndemands: [{from: null, to: B, rate: 1, routes: " +
				"[{links: [null]}]}]",
			model: `{links: [{id: "null", from: "null", to: B}], demands: [{from: "null", to: B, rate: 1, routes: ` +
				`[{links: ["null"]}]}]}`,
		},
		"unknown XML": {text: "<gexf/>", says: "GraphML"},
	})
}
