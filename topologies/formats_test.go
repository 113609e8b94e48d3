package topologies_test

import (
	"archive/zip"
	"bytes"
	"encoding/json"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"reflect"
	"regexp"
	"strings"
	"testing"

	"github.com/xuri/excelize/v2"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"

	"github.com/netopt/netopt/eval"
	"github.com/netopt/netopt/internal/fixture"
	"github.com/netopt/netopt/model"
	"github.com/netopt/netopt/topologies"
)

func workbook(sheets map[string][][]any) string {
	book := excelize.NewFile()
	for name, rows := range sheets {
		fixture.Must(book.NewSheet(name))
		for i, row := range rows {
			fixture.Must(0, book.SetSheetRow(name, fixture.Must(excelize.CoordinatesToCellName(2, i+1)), &row))
		}
	}
	return fixture.Must(book.WriteToBuffer()).String()
}

// samples returns one small network in each text format.
func samples() map[string]string {
	texts := map[string]string{}
	for _, path := range fixture.Must(filepath.Glob("testdata/net.*")) {
		texts[path] = string(fixture.Must(os.ReadFile(path)))
	}
	return texts
}

func TestEveryFormatGivesTheSameNetwork(t *testing.T) {
	files := samples()
	files["xlsx"] = workbook(map[string][][]any{
		"Nodes":   {{"Name", "Lat", "Lon"}, {"A", 50, 10}, {"B", 51, 11}},
		"Links":   {{"Our links"}, {}, {"From", "To", "Capacity [Gbps]"}, {"A", "B", 0.155}},
		"Traffic": {{"kbit/s", "A", "B"}, {"A"}, {"B", "2500,0"}},
	})
	for name, text := range files {
		n := fixture.Must(read(text, topologies.Settings{})).Network
		v := n.Nodes[1]
		l := n.Links[0]
		if v.ID != "B" || *v.Lat != 51 || *v.Lon != 11 || l.From != "A" || l.To != "B" || l.Capacity != 155e6 {
			t.Errorf("%s: got %+v and %+v", name, v, l)
		}
		if strings.HasSuffix(name, "gml") || strings.HasSuffix(name, "graphml") {
			continue
		}
		if len(n.Demands) != 1 || n.Demands[0].From != "B" || n.Demands[0].Rate != 2.5e6 {
			t.Errorf("%s: got %+v", name, n.Demands)
		}
	}
}

func TestEveryFormatAsWindowsSavesIt(t *testing.T) {
	files := samples()
	files["native"] = native
	files["model"] = "links:\n  - {from: A, to: B}\n"
	for name, text := range files {
		text = regexp.MustCompile(`\bA\b`).ReplaceAllString(text, "Zürich")
		want := fixture.Must(read(text, topologies.Settings{})).Network
		crlf := strings.ReplaceAll(text, "\n", "\r\n")
		for kind, variant := range map[string]string{
			"BOM and CRLF": "\ufeff" + crlf,
			"CR":           strings.ReplaceAll(text, "\n", "\r"),
			"blank lines":  strings.ReplaceAll(text, "\n", " \n\n"),
			"UTF-16":       fixture.Must(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(crlf)),
			"bare UTF-16":  fixture.Must(unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM).NewEncoder().String(text)),
			"Windows-1252": fixture.Must(charmap.Windows1252.NewEncoder().String(crlf)),
		} {
			if got, err := read(variant, topologies.Settings{}); err != nil || !reflect.DeepEqual(got.Network, want) {
				t.Errorf("%s in %s: got %+v, %v", name, kind, got.Network, err)
			}
		}
	}
}

func TestTablesAsPeopleWriteThem(t *testing.T) {
	want := fixture.Parse("links: [{from: Łódź, to: 東京, capacity: 1500M, propagation: 2.5 ms}]")
	for kind, text := range map[string]string{
		"units in cells":    "from,to,capacity,propagation\nŁódź,東京,1.5 Gbit/s,2.5ms",
		"tabs and capitals": "SOURCE\tTARGET\tBANDWIDTH [MBIT/S]\tDELAY_MS\nŁódź\t東京\t1500\t2.5",
		"decimal commas":    "sep=;\nfrom;to;capacity;delay (ms)\nŁódź;東京;1.500;2,5",
		"thousands":         "from,to,capacity,latency in ms\nŁódź,東京,\"1,500\",2.5",
		"spaced thousands":  "from|to|capacityKbps|delay (us)\nŁódź|東京|1\u00a0500\u00a0000|2'500",
		"title, gaps and sums": "Links, in Gbit/s\n\n,,\n From , To , Capacity , Delay (s),\n\n" +
			" Łódź , 東京 , 1.5 , 0.0025,\nTotal,,1.5\n\nExported today",
		"a row of units":     "from,to,capacity,delay（ms）\n,,[Gbit/s]\nŁódź,東京,１.５,2.5",
		"a dash for no unit": "from,to,capacity (Gbit/s),delay\n,,-,ms\nŁódź,東京,1.5,2.5",
		"a column of units":  "from,to,capacity,unit,delay\nŁo\u0301dz\u0301,東京,1.5,Gbps,2.5 ms",
	} {
		if got, err := read(text, topologies.Settings{}); err != nil || !reflect.DeepEqual(got.Network, want) {
			t.Errorf("%s: got %+v, %v", kind, got.Network, err)
		}
	}
}

func TestWhatIsAmbiguousIsRefusedUntilASettingSays(t *testing.T) {
	for _, c := range []struct {
		text, cause string
		setting     topologies.Settings
	}{
		{"from;to;capacity\nA;B;1,500", `f:2: capacity: "1,500" is ambiguous`, topologies.Settings{Decimal: '.'}},
		{"from;to;capacity\nA;B;1.500", "ambiguous", topologies.Settings{Decimal: ','}},
		{
			"from,to,capacity\n\xa3\xf3d\x9f,B,1500",
			"f:2: the file is not UTF-8",
			topologies.Settings{Encoding: "windows-1250"},
		},
		{
			"from,to,capacity\n\xcc\xee\xf1\xea\xe2\xe0,B,1500",
			"give its encoding",
			topologies.Settings{Encoding: "cp1251"},
		},
	} {
		_, err := read(c.text, topologies.Settings{})
		if !errors.Is(err, model.ErrInvalid) || !strings.Contains(err.Error(), c.cause) {
			t.Errorf("got %v, want %q", err, c.cause)
		}
		if got := fixture.Must(read(c.text, c.setting)).Network.Links[0]; got.Capacity != 1.5e9 {
			t.Errorf("%q: got %+v", c.text, got)
		}
	}
}

func TestMistakesInOtherFormats(t *testing.T) {
	var bomb bytes.Buffer
	archive := zip.NewWriter(&bomb)
	fixture.Must(archive.CreateRaw(&zip.FileHeader{Name: "xl/workbook.xml", UncompressedSize64: 1 << 40}))
	fixture.Must(0, archive.Close())
	for want, text := range map[string]string{
		"f:2: the row has 4 cells": "from,to,capacity\nA,B,1,5",
		"bits or bytes":            "FROM,TO,CAPACITY (MB/S)\nA,B,1",
		"f:3: link 2: to is miss":  "from,to\nA,B\nC,",
		"quote is not closed":      "from,to\nA,\"B\nC,D\n",
		"both give capacity":       "from,to,capacity,speed\nA,B,1,2",
		"found no table":           "left,right\nA,B",
		"unknown format":           "3\n1 2 5 100",
		"f[Links]:2: capacity": workbook(map[string][][]any{
			"Links": {{"from", "to", "capacity"}, {"A", "B", "fast"}},
		}),
		"not a text file": "\x1f\x8b\x08\x00",
		"invalid character entity": `<!DOCTYPE g [<!ENTITY x SYSTEM "testdata/net.csv">]><graphml>` +
			`<node id="&x;"/></graphml>`,
		"need their network":        "DEMANDS 1\nlabel src dest bw\nd 0 1 5",
		`no node with the id "7"`:   "graph [ node [ id 1 ] edge [ source 1 target 7 ] ]",
		"too large unpacked":        bomb.String(),
		"too many nodes: the limit": "NODES 1000001\nlabel x y\n",
		"too many demands":          "from,to,rate\n" + strings.Repeat("A,B,1\n", 2_000_001),
		"f:2: the row is too long":  "from,to\nA,B" + strings.Repeat(",", 5<<20),
		"f:3: the line is too long": "NODES 1\nlabel x y\n" + strings.Repeat("a ", 3<<20),
		"f:2: the line is too long": "NODES (\n" + strings.Repeat("(", 5<<20),
		"the tag is too long":       "<graphml>\n<node" + strings.Repeat(` a=""`, 1<<20) + "/></graphml>",
		"too many lines":            "version: 1" + strings.Repeat("\n", 50_000_001),
		"too much YAML":             "version: 1\nname: " + strings.Repeat("x", 9<<20),
		"too many links":            `{"links": [` + strings.Repeat("{},", 1_000_000) + "{}]}",
	} {
		_, err := read(text, topologies.Settings{})
		if !errors.Is(err, model.ErrInvalid) || !strings.Contains(err.Error(), want) {
			t.Errorf("got %.300v, want %q", err, want)
		}
	}
	for start, level := range map[string]string{
		"links: ": "[", `{"links": `: "[", "graph [": " a [", "<graphml>": "<a>",
	} {
		_, err := read(start+strings.Repeat(level, 1e6), topologies.Settings{})
		if err == nil || !strings.Contains(err.Error(), "nesting is too deep") {
			t.Errorf("%s: got %.300v", start, err)
		}
	}
	for name, text := range samples() {
		if _, err := read(text[:len(text)*3/5], topologies.Settings{}); err == nil && !strings.HasSuffix(name, "csv") {
			t.Errorf("%s opens although it is cut short", name)
		}
	}
}

func TestFurtherFilesAndGravity(t *testing.T) {
	const links = "from,to,capacity\nA,B,1\nB,C,3\nX,Y,1"
	file := func(text string) *topologies.File {
		return &topologies.File{Reader: strings.NewReader(text), Name: "more"}
	}
	for _, demands := range []string{
		"from,to,bandwidth\nA,C,2", ";a;c;Total\nA;-;2;2\nC;0;-;0\nTotal;0;2;2",
		"demands: [{from: A, to: C, rate: 2M}]", "DEMANDS 1\nlabel src dest bw\nd 0 2 2000",
	} {
		n := fixture.Must(read(links, topologies.Settings{
			Demands: file(demands),
			Nodes:   file("id,x,y\nC,1,2"),
		})).Network
		d := n.Demands[0]
		if len(n.Demands) != 1 || d.From != "A" || d.To != "C" || d.Rate != 2e6 ||
			len(n.Nodes) != 5 || *n.Nodes[2].Y != 2 {
			t.Errorf("%q: got %+v", demands, n)
		}
	}
	_, err := read(links, topologies.Settings{Demands: file("from,to,rate\nA,Q,1")})
	if err == nil || !strings.HasPrefix(err.Error(), `more:2: demand "A-Q": unknown node`) {
		t.Errorf("got %v", err)
	}
	// The masses are 1, 4 and 3, and apart from those 1 and 1.
	n := fixture.Must(read(links, topologies.Settings{Gravity: 80})).Network
	if len(n.Demands) != 8 || !fixture.Near(n.Demands[0].Rate, 8, 1e-12) {
		t.Errorf("got %+v", n.Demands)
	}
}

func TestAllRealNetworksOpenAndCarryTraffic(t *testing.T) {
	for _, path := range fixture.Data(t, "*/*.*") {
		extension := filepath.Ext(path)
		if extension == ".jmva" || extension == ".demands" || strings.Contains(path, "Kdl") {
			continue
		}
		file := fixture.Must(os.Open(path))
		r, err := topologies.Read(file, path, topologies.Settings{Gravity: 1e3, DefaultCapacity: 1e9, GeoDelay: true})
		file.Close()
		if err == nil {
			_, err = eval.Evaluate(t.Context(), r.Network, eval.Settings{})
		}
		if err != nil {
			t.Errorf("%s: %v", path, err)
		}
	}
}

// FuzzRead checks that any file is refused as invalid, or gives a model with a finite result.
func FuzzRead(f *testing.F) {
	for _, text := range samples() {
		f.Add([]byte(text))
	}
	for _, text := range []string{
		native,
		"Rates in kbps\n;A;B\nA;-;1.500\nB;2,5;-",
		"from,to,cost (€ per Gbit/s),length,via,window\nA,B,$5,3 km,,1",
		workbook(map[string][][]any{"Links": {{"from", "to", "capacity"}, {"A", "B", 1}}}),
		"ID,From,To,Capacity,Risks,Background back\nl,A,B,1,\"x\" | y,0\n\n" +
			"From,To,Rate,Period: n (Gbit/s),Paths by link,Forwarding table\nA,B,1,0,l: 50% | l: 0.5,\n" +
			"A,B,1,,,A > l: 1",
		"Links,,,,Traffic\nSite A,Site B,10G price,,To \\ From,A,B,Total\nA,B,EUR 5,,A,-,2x10G,3\nTotal,,5\n\n" +
			"PoP,Lat,Lon\nA,5 N,3°2' W\nB\n\nFrom,To,km\nB,A,3",
		`{"nodes": [{"id": [0, 1]}, {"id": 1}], "adjacency": [[{"id": 1, "delay": NaN}], []]}`,
	} {
		f.Add([]byte(text))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		r, err := topologies.Read(bytes.NewReader(data), "f", topologies.Settings{GeoDelay: true, DefaultCapacity: 1e9})
		if err != nil {
			if !errors.Is(err, model.ErrInvalid) {
				t.Fatal(err)
			}
			return
		}
		result, err := eval.Evaluate(t.Context(), r.Network, eval.Settings{Method: eval.Open})
		_, notFinite := json.Marshal(result)
		if err != nil && !errors.Is(err, model.ErrInvalid) && !errors.Is(err, eval.ErrNoAnswer) || notFinite != nil {
			t.Fatal(err, notFinite)
		}
	})
}

func TestNearlyEqualNamesGetANote(t *testing.T) {
	for _, twin := range []string{"PARIS", "Paris.", "Ｐaris"} {
		r := fixture.Must(read("from,to\nBonn,Paris\nRome,"+twin, topologies.Settings{}))
		if !strings.Contains(strings.Join(r.Notes, "\n"), "are two nodes") {
			t.Errorf("%s: got the notes %q", twin, r.Notes)
		}
	}
}

// FuzzSheet is FuzzRead for the inside of a workbook, which the archive's checksums would keep the fuzzer from.
func FuzzSheet(f *testing.F) {
	whole := book(func(f *excelize.File) { merged("A2:A3")(f); formatted("C2", `0" Gbps"`)(f) },
		"S\nFrom,To,Capacity\nA,B,1\n,C,=C2*2")
	archive := fixture.Must(zip.NewReader(strings.NewReader(whole), int64(len(whole))))
	const sheet = "xl/worksheets/sheet1.xml"
	f.Add(fixture.Must(fs.ReadFile(archive, sheet)))
	f.Fuzz(func(t *testing.T, data []byte) {
		var changed bytes.Buffer
		w := zip.NewWriter(&changed)
		for _, file := range archive.File {
			if file.Name != sheet {
				fixture.Must(0, w.Copy(file))
			}
		}
		fixture.Must(fixture.Must(w.CreateHeader(&zip.FileHeader{Name: sheet})).Write(data))
		fixture.Must(0, w.Close())
		_, err := topologies.Read(&changed, "f", topologies.Settings{})
		if err != nil && !errors.Is(err, model.ErrInvalid) {
			t.Fatal(err)
		}
	})
}
