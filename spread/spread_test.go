package spread

import (
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/sgen/sgen/internal/testkit"
)

const laws = `[spread]
a = { normal = [3, 0.5] }
b = { uniform = ["1mm", "3mm"] }
c = { truncated = [0, 1, 0, 100] }
d = { lognormal = [2, 1] }
[correlation]
a.d = -0.6
`

func TestAPlanHasTheLawsOfItsSpread(t *testing.T) {
	s, err := parse(laws, "s.toml")
	testkit.Check(t, err)
	columns := make([][]float64, 4)
	for _, run := range s.Plan(4000, 1) {
		for i, value := range run {
			columns[i] = append(columns[i], value)
		}
	}
	for i, want := range [][2]float64{{3, 0.5}, {2e-3, 2e-3 / math.Sqrt(12)}, {math.Sqrt(2 / math.Pi), math.Sqrt(1 - 2/math.Pi)}, {2, 1}} {
		mean, deviation := stat.MeanStdDev(columns[i], nil)
		testkit.Near(t, "mean", mean, want[0], 1e-3*want[0])
		testkit.Near(t, "deviation", deviation, want[1], 5e-3*want[1])
	}
	for run, value := range columns[3] {
		columns[3][run] = math.Log(value)
	}
	testkit.Near(t, "correlation", stat.Correlation(columns[0], columns[3], nil), -0.6, 0.03)
}

func TestAPlanIsLatinAndFillsItsSpace(t *testing.T) {
	const runs = 30
	plan := Spread{Parameters: []Parameter{{"x", Uniform, []float64{0, runs}}, {"y", Uniform, []float64{0, runs}}}}.Plan(runs, 1)
	for i, a := range plan {
		for _, b := range plan[:i] {
			if int(a[0]) == int(b[0]) || int(a[1]) == int(b[1]) || math.Hypot(a[0]-b[0], a[1]-b[1]) < 3.5 { // a random one has about 1.4
				t.Errorf("%v and %v are too close", a, b)
			}
		}
	}
}

func TestFaultsOfASpreadAreNamed(t *testing.T) {
	for change, want := range map[[2]string]string{
		{"normal = [3,", "nromal = [3,"}: `:2: "a": the law "nromal"`, {"0.5", "-0.5"}: "deviation must be positive", {`"1mm"`, `"4mm"`}: ":3:",
		{`"1mm"`, `"1m"`}: "milli or metres", {"a.d", "a.e"}: ":7:", {"-0.6", "0.9\na.b = 0.9\nb.d = -0.9"}: "contradict",
	} {
		if _, err := parse(strings.Replace(laws, change[0], change[1], 1), "s.toml"); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %s", change, err, want)
		}
	}
}

var two = Spread{Parameters: []Parameter{{"er", Normal, []float64{4, 1}}, {"w", Normal, []float64{1, 1}}}}

func matched(text string) ([][]float64, error) {
	table, err := parseTable(text, "p.csv", two)
	if err != nil {
		return nil, err
	}
	return table.Match([]string{"lot/u1.s2p", "lot/u2.s2p"}, []string{"lot/u3.s2p"})
}

func TestATableIsReadAsSpreadsheetsSaveIt(t *testing.T) {
	values, err := matched("Runs of March\r\nW;File name;er\r\n1,5;C:\\runs\\U2.S2P;4,25\r\n;;\r\n2;u1;3\r\n9;u3.s2p;9\r\n")
	if testkit.Check(t, err); !slices.Equal(slices.Concat(values...), []float64{3, 2, 4.25, 1.5}) {
		t.Errorf("got %v", values)
	}
	for text, want := range map[string]string{
		"file,er,w\nu1,1,1\n": "u2.s2p has no row", "file,er,w\nu1,1,1\nu2,1,1\nu7,1,1\n": `:4: the row of "u7" has no unit`, "file,er,w\nu1,1,1\nu1,1,1\n": "on line 2",
		"file,er,w,h\n": `no spread for the parameter "h"`, "file,er\n": `no column for the spread's parameter "w"`, "file,er,w\nu1,,1\n": ":2:",
	} {
		if _, err := matched(text); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %s", text, err, want)
		}
	}
}

func FuzzRead(f *testing.F) {
	f.Add(laws)
	f.Add("file,er,w\nu1,1,1\nu2,1,1\n")
	f.Fuzz(func(t *testing.T, text string) {
		_, _ = matched(text)
		if s, err := parse(text, "fuzz"); err == nil && slices.ContainsFunc(s.At(make([]float64, len(s.Parameters))), math.IsNaN) {
			t.Errorf("%+v has no medians", s)
		}
	})
}
