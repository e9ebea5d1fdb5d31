package tomlfile

import (
	"strings"
	"testing"
)

func TestValuesKnowTheirLinesAndPathsTheirBackslashes(t *testing.T) {
	root, err := Parse("n = 1_000\r\n[[b]]\r\ninput = \"new\\test\\\" # c\r\n\r\n[[b]]\r\nx.y = { z = [1, 'a'] }\r\nname = \"a\\tb\"\r\n", "s.toml")
	if err != nil {
		t.Fatal(err)
	}
	blocks := root.Get("b").Items
	z := blocks[1].Get("x").Get("y").Get("z")
	if root.Get("n").Text != "1000" || blocks[0].Get("input").Text != `new\test\` || blocks[1].Line != 5 || z.Line != 6 || z.Items[1].Text != "a" || blocks[1].Get("name").Text != "a\tb" {
		t.Errorf("got %+v, %+v and %+v", blocks[0].Get("input"), blocks[1], z)
	}
}

func TestFaultsCarryTheirLine(t *testing.T) {
	for text, want := range map[string]string{"a = 1\na = 2\n": "s.toml:2: ", "\nlength = 50mm\n": "go in quotes", "a = “b”\n": "plain quotes"} {
		if _, err := Parse(text, "s.toml"); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %s", text, err, want)
		}
	}
}

func FuzzParse(f *testing.F) {
	f.Add("a = [[1, 2], {b.c = 3}]\n[[d]]\ninput = \"x\\y\"\n[d.e]\n[f]\n")
	f.Fuzz(func(t *testing.T, text string) {
		if root, err := Parse(text, "fuzz"); err == nil && root.Kind != Table {
			t.Errorf("the root is of kind %d", root.Kind)
		}
	})
}
