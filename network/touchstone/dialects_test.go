package touchstone_test

import (
	"encoding/csv"
	"fmt"
	"math"
	"math/cmplx"
	"os"
	"slices"
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"

	"github.com/sgen/sgen/internal/testkit"
	"github.com/sgen/sgen/network/touchstone"
)

func version2(options string, ports int, keywords, data string) string {
	return fmt.Sprintf("[Version] 2.1\n# Hz RI %s\n[Number of Ports] %d\n%s\n[Number of Frequencies] 1\n[Network Data]\n1 %s\n[End]\n", options, ports, keywords, data)
}

func TestVersion2(t *testing.T) {
	wantFirst(t, "a.ts", version2("", 2, "[Two-Port Data Order] 12_21", "1 0 2 0 3 0 4 0"), 1, 1, 2, 3, 4)
	wantFirst(t, "a.ts", version2("", 2, "[two-port data order] 21_12", "1 0 2 0 3 0 4 0"), 1, 1, 3, 2, 4)
	wantFirst(t, "a.ts", version2("", 3, "[Matrix Format] Lower", "1 0 2 0 3 0 4 0 5 0 6 0"), 1, 1, 2, 4, 2, 3, 5, 4, 5, 6)
	wantFirst(t, "a.ts", version2("", 3, "[Matrix Format] Upper", "1 0 2 0 3 0 4 0 5 0 6 0"), 1, 1, 2, 3, 2, 4, 5, 3, 5, 6)
	wantFirst(t, "a.ts", version2("", 1, "[Begin Information]\n[Anything] 1\n2 3 4\n[End Information]", "0.5 0"), 1, 0.5)
	// The L of 50 ohm resistors again, not normalised this time.
	for parameter, values := range map[string]string{
		"Z": "100 0 50 0 50 0 50 0", "Y": "0.02 0 -0.02 0 -0.02 0 0.04 0", "H": "50 0 1 0 -1 0 0.02 0", "G": "0.01 0 -0.5 0 0.5 0 25 0",
	} {
		wantFirst(t, "a.ts", version2(parameter+" R 7", 2, "[Two-Port Data Order] 12_21", values), 1, 0.2, 0.4, 0.4, -0.2)
	}
}

// A plain wire between references of 25 and 100 ohm reflects ±0.6 and passes 0.8. In 50 ohm it is a through.
func TestPerPortReferences(t *testing.T) {
	const wire = "0.6 0 0.8 0 0.8 0 -0.6 0"
	wantFirst(t, "a.ts", version2("", 2, "[Two-Port Data Order] 12_21\n[Reference] 25 ! one\n100", wire), 1, 0, 1, 1, 0)
	wantFirst(t, "a.s2p", "# Hz RI R 25 100\n1 "+wire+"\n", 1, 0, 1, 1, 0)
	wantFirst(t, "a.s2p", "!Data is not renormalized\n# Hz RI\n1 "+wire+"\n! Gamma ! 1 2\n! 3 4\n! Port Impedance25 0\n! 100 0\n", 1, 0, 1, 1, 0)
	// A load that matches a complex port impedance.
	wantFirst(t, "a.s1p", "# Hz RI\n1 0 0\n! Port Impedance 50 100\n", 1, 0.5+0.5i)
}

// Port 1 is matched and port 2 is open, so Sdd = Scc = 1/2, and Sdc has the sign of the leg that port 2 is.
func TestMixedModeOrder(t *testing.T) {
	const order = "[Two-Port Data Order] 12_21\n[Mixed-Mode Order] "
	wantFirst(t, "a.ts", version2("", 2, order+"D1,2 C1,2", "0.5 0 -0.5 0 -0.5 0 0.5 0"), 1, 0, 0, 0, 1)
	wantFirst(t, "a.ts", version2("", 2, order+"C2,1\nD2,1", "0.5 0 0.5 0 0.5 0 0.5 0"), 1, 0, 0, 0, 1)
	wantFirst(t, "a.ts", version2("Z", 2, order+"D1,2 C1,2", "100 0 0 0 0 0 25 0"), 1, 0, 0, 0, 0)
	wantFirst(t, "a.ts", version2("", 2, order+"S2 S1", "1 0 2 0 3 0 4 0"), 1, 4, 3, 2, 1)
}

func TestAmbiguousFilesAreRefused(t *testing.T) {
	const two = "1 0 1 0 1 0 1 0"
	wantRefusals(t, []refusal{
		{"a.ts", version2("", 2, "", two), 7, "[Two-Port Data Order]"},
		{"a.ts", version2("", 3, "[Reference] 50 50", two), 5, "fewer than the 3"},
		{"a.ts", version2("", 1, "[Refrence] 75", "0 0"), 4, "not one of Touchstone"},
		{"a.ts", version2("", 100000, "", two), 3, "limit of 512"},
		{"a.ts", version2("", 2, "[Matrix Format] Lower\n[Mixed-Mode Order] D1,2 D2,1", two), 5, "port 1 must be"},
		{"a.ts", version2("", 2, "[Matrix Format] Lower\n[Mixed-Mode Order] D1,2 C1,2\n[Reference] 50 75", two), 5, "same reference"},
		{"a.ts", strings.Replace(version2("", 1, "", "0 0"), "Frequencies] 1", "Frequencies] 2", 1), 8, "cut off"},
		{"a.s1p", "!Data is not renormalized\n# RI\n1 0 0\n", 1, "port impedances"},
		{"a.s1p", "# RI\n1 0 0\n! Port Impedance 0 29\n", 3, "no positive real part"},
		{"a.s1p", "# Hz RI\n1,000 0.5 0\n", 2, "decimals or thousands"},
		{"a.s1p", "# RI\n1 0.5 0\n1 -0.5 0\n", 3, "repeated"},
		{"a.s1p", "1 0.5 0\n# RI\n2 0.5 0\n", 1, "before the data"},
		{"a.s1p", "# Hz S IR\n#\n1 0.5 0\n", 1, "unknown word"},
	})
}

func TestSavedFormsReadAsTheCleanFile(t *testing.T) {
	const clean = "! 25 °C\n# GHz S RI R 50.0\n1.5 0.25 -1.5e-2\n2.5 0.5 0.125\n"
	want := read(t, "a.s1p", clean).Network
	utf16, err := unicode.UTF16(unicode.BigEndian, unicode.UseBOM).NewEncoder().String(clean)
	testkit.Check(t, err)
	for name, text := range map[string]string{
		"byte-order mark": "\ufeff" + clean,
		"UTF-16":          utf16,
		"Latin-1":         strings.ReplaceAll(clean, "°", "\xb0"),
		"CR":              strings.ReplaceAll(clean, "\n", "\r"),
		"CRLF and blanks": strings.ReplaceAll(clean, "\n", " \r\n\r\n") + "\x1a",
		"upper case":      strings.ToUpper(clean),
		"tabs":            strings.ReplaceAll(clean, " ", "\t"),
		"title":           "12 inch line, lot 7\n[draft]\n# made by a tool\n" + clean,
		"Fortran":         strings.ReplaceAll(clean, "e-2", "D-02"),
		"decimal commas":  strings.ReplaceAll(clean, ".", ","),
		"separators":      "# RI\n1.5,0.25,-1.5e-2\n2.5, 0.5, 0.125\n",
		"repeated point":  strings.Replace(clean, "2.5 ", "1.5 0.251 -0.015\n2.5 ", 1),
	} {
		if got := read(t, "a.s1p", text).Network; !slices.Equal(got.Freq, want.Freq) || !slices.Equal(got.S, want.S) {
			t.Errorf("%s: got %v", name, got)
		}
	}
}

func TestRealAndImaginaryPartsWithNoOptionLine(t *testing.T) {
	var text strings.Builder
	for i := range 20 {
		fmt.Fprintf(&text, "%d %g %g\n", i+1, math.Cos(float64(i)), math.Sin(float64(i)))
	}
	if file := read(t, "a.s1p", text.String()); cmplx.Abs(file.Network.S[3]-cmplx.Rect(1, 3)) > 1e-12 || len(file.Warnings) != 1 {
		t.Errorf("got %v and %q", file.Network.S[3], file.Warnings)
	}
}

func TestPublicDialects(t *testing.T) {
	table, err := os.ReadFile(testkit.Public(t, "dialects-expected.csv"))
	testkit.Check(t, err)
	rows, err := csv.NewReader(strings.NewReader(string(table))).ReadAll()
	testkit.Check(t, err)
	for _, row := range rows[1:] {
		var ports, points int
		var freq, re, im float64
		_, err := fmt.Sscan(strings.Join(row[1:], " "), &ports, &points, &freq, &re, &im)
		testkit.Check(t, err)
		file, err := touchstone.ReadFile(testkit.Public(t, "dialects/"+row[0]))
		testkit.Check(t, err)
		n, err := file.Network.Renormalise(50)
		testkit.Check(t, err)
		at := slices.IndexFunc(n.Freq, func(f float64) bool { return math.Abs(f-freq) <= 1e-8*freq })
		if n.Ports != ports || len(n.Freq) != points || at < 0 {
			t.Fatalf("%s has %d ports and %d points", row[0], n.Ports, len(n.Freq))
		}
		testkit.Near(t, "error of "+row[0], cmplx.Abs(n.At(at, ports, 1)-complex(re, im)), 0, 1e-5)
	}
}
