package jmva_test

import (
	"bytes"
	"encoding/json"
	"encoding/xml"
	"errors"
	"fmt"
	"log"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/netopt/netopt/eval"
	"github.com/netopt/netopt/eval/closed"
	"github.com/netopt/netopt/eval/closed/jmva"
	"github.com/netopt/netopt/internal/fixture"
)

const sample = `<model><parameters>
<classes number="1"><closedclass name="users" population="2"/></classes>
<stations number="1"><listation name="cpu">
<servicetimes><servicetime customerclass="users">0.5</servicetime></servicetimes>
<visits><visit customerclass="users">3</visit></visits>
</listation></stations></parameters></model>`

func ExampleRead() {
	file, err := jmva.Read(strings.NewReader(sample), "sample.jmva")
	if err != nil {
		log.Fatal(err)
	}
	c := file.Model.Chains[0]
	fmt.Printf("%d %s need %g s each\n", c.Population, c.Name, c.Visits[0].Demand)
	// Output: 2 users need 1.5 s each
}

func TestWrittenFilesHaveTheSameAnswer(t *testing.T) {
	m := fixture.Must(eval.ClosedModel(fixture.Stored("mixed"), eval.Settings{}))
	for c := range 6 {
		m.Stations[2*c].Servers = 2
		m.Stations[2*c+1].Rates = []float64{1, 1.5, 1.75}
	}
	var file bytes.Buffer
	if err := jmva.Write(&file, m); err != nil || !jmva.Recognize(file.Bytes()) {
		t.Fatalf("%v\n%s", err, &file)
	}
	got := fixture.Must(closed.Solve(t.Context(), fixture.Must(jmva.Read(&file, "f")).Model, closed.Settings{}))
	for k, want := range fixture.Must(closed.Solve(t.Context(), m, closed.Settings{})).Chains {
		fixture.Check(t, "throughput", got.Chains[k].Throughput, want.Throughput, 1e-12)
	}
}

func TestMistakes(t *testing.T) {
	for want, text := range map[string]string{
		"f:4: not a whole JMVA file": sample[:200],
		"cannot be negative":         strings.Replace(sample, "0.5", "-0.5", 1),
		"too many tags":              strings.Repeat("<a/>", 4_000_001),
		"whole number":               strings.Replace(sample, `population="2"`, `population="2.5"`, 1),
		`class "users", which is un`: strings.Replace(sample, `name="users"`, `name="others"`, 1),
	} {
		_, err := jmva.Read(strings.NewReader(text), "f")
		if !errors.Is(err, closed.ErrInvalid) || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestJMVAsOwnAnswers(t *testing.T) {
	compared := 0
	for _, path := range fixture.Data(t, "jmva/*.jmva") {
		data := fixture.Must(os.ReadFile(path))
		file := fixture.Must(jmva.Read(bytes.NewReader(data), path))
		var answers struct {
			Stations []struct {
				Measures []struct {
					Kind  string  `xml:"measureType,attr"`
					Value float64 `xml:"meanValue,attr"`
				} `xml:"classresults>measure"`
			} `xml:"solutions>algorithm>stationresults"`
		}
		if file.Notes != nil || xml.Unmarshal(data[bytes.Index(data, []byte("<model")):], &answers) != nil ||
			len(answers.Stations) < len(file.Model.Stations) {
			continue
		}
		for c, got := range fixture.Must(closed.Solve(t.Context(), file.Model, closed.Settings{})).Stations {
			want := 0.0
			for _, m := range answers.Stations[c].Measures {
				if m.Kind == "Number of Customers" {
					want += m.Value
				}
			}
			fixture.Check(t, path, got.Queue, want, 1e-6)
			compared++
		}
	}
	if compared == 0 {
		t.Error("no file holds answers")
	}
}

func FuzzRead(f *testing.F) {
	f.Add(sample)
	f.Add(strings.NewReplacer("listation", "ldstation", "0.5", "0.5;0.3").Replace(sample))
	f.Fuzz(func(t *testing.T, text string) {
		file, err := jmva.Read(strings.NewReader(text), "f")
		if err != nil ||
			slices.ContainsFunc(file.Model.Chains, func(c closed.Chain) bool { return c.Population > 1000 }) {
			return
		}
		r, _ := closed.Solve(t.Context(), file.Model, closed.Settings{Method: closed.Tree, ExactTime: 0.01})
		if _, notFinite := json.Marshal(r); notFinite != nil {
			t.Fatal(notFinite)
		}
	})
}
