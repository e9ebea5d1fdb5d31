// Package tomlfile reads TOML into a tree whose every value knows its line, so that any refusal can point into the file.
package tomlfile

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/pelletier/go-toml/v2"
	"github.com/pelletier/go-toml/v2/unstable"

	"github.com/sgen/sgen/internal/spelling"
	"github.com/sgen/sgen/internal/textfile"
)

// Kind is the shape of a value.
type Kind int

// The kinds.
const (
	Scalar Kind = iota
	List
	Table
)

// Value is a scalar, a list or a table.
type Value struct {
	Kind  Kind
	Key   string
	Text  string   // of a scalar, as a flag would take it
	Items []*Value // of a list or a table, in the file's order
	File  string
	Line  int
}

// pathKeys are the keys of a study that hold paths.
var pathKeys = []string{"input", "exclude", "deck", "next", "fext", "parameters", "spread"}

// MaxBytes is the size past which a file is refused.
const MaxBytes = 1 << 20

// Parse reads text. In the values of pathKeys, a backslash stands for itself, as it does in a Windows path.
func Parse(text, name string) (*Value, error) {
	if len(text) > MaxBytes {
		return nil, &textfile.Error{File: name, Cause: "the file is larger than the limit of 1 MiB"}
	}
	data := []byte(tidy(text))
	var document struct{}
	if err := toml.Unmarshal(data, &document); err != nil {
		failure := &textfile.Error{File: name, Cause: textfile.Printable(strings.TrimPrefix(err.Error(), "toml: "))}
		if decodeErr, ok := errors.AsType[*toml.DecodeError](err); ok {
			failure.Line, _ = decodeErr.Position()
		}
		if lines := strings.Split(string(data), "\n"); failure.Line > 0 && failure.Line <= len(lines) {
			failure.Cause += hint(lines[failure.Line-1])
		}
		return nil, failure
	}
	r := reader{root: &Value{Kind: Table, File: name}}
	r.Reset(data)
	for table := r.root; r.NextExpression(); {
		switch node := r.Expression(); node.Kind {
		case unstable.KeyValue:
			r.assign(table, node)
		case unstable.Table:
			table = r.descend(r.root, node)
		case unstable.ArrayTable:
			list := r.descend(r.root, node)
			table = &Value{Kind: Table, Key: list.Key, File: name, Line: r.line}
			list.Kind, list.Items = List, append(list.Items, table)
		}
	}
	return r.root, nil
}

var (
	quoted      = regexp.MustCompile(`"[^"]*"`)
	backslashes = regexp.MustCompile(`\\u[0-9a-fA-F]{4}|\\\\|\\`)
	bareWord    = regexp.MustCompile(`=\s*[^\s"'\[{]*[a-zA-Z\\/]`)
)

// tidy gives the text one kind of line end, plain spaces outside strings, and escaped backslashes in paths.
func tidy(text string) string {
	var out strings.Builder
	for _, line := range textfile.Lines(text) {
		if before, after, found := strings.Cut(line, `"`); !strings.Contains(before, "'") {
			if line = strings.ReplaceAll(before, "\u00a0", " "); found {
				line += `"` + after
			}
		}
		if key, value, _ := strings.Cut(line, "="); slices.Contains(pathKeys, strings.TrimSpace(key)) && !strings.HasPrefix(strings.TrimSpace(value), "'") && !escapesQuote(line) {
			line = key + "=" + quoted.ReplaceAllStringFunc(value, func(path string) string {
				return backslashes.ReplaceAllStringFunc(path, func(escape string) string {
					if len(escape) == 1 {
						return `\\`
					}
					return escape
				})
			})
		}
		out.WriteString(line + "\n")
	}
	return out.String()
}

// escapesQuote reports a line that is sound TOML with a quote in its value, which no Windows path has.
func escapesQuote(line string) bool {
	return strings.Contains(line, `\"`) && toml.Unmarshal([]byte(line), &struct{}{}) == nil
}

func hint(line string) string {
	switch {
	case strings.ContainsAny(line, "“”„‘’"):
		return `; use plain quotes, "like these"`
	case bareWord.MatchString(line):
		return `; text, and a number with a unit, go in quotes, as in length = "50mm"`
	}
	return ""
}

type reader struct {
	unstable.Parser
	root         *Value
	offset, line int // of the last key
}

// descend follows a dotted key, and makes the tables that are missing.
func (r *reader) descend(v *Value, node *unstable.Node) *Value {
	for keys := node.Key(); keys.Next(); {
		key := keys.Node()
		r.line = max(r.line, 1) + strings.Count(string(r.Data()[r.offset:key.Raw.Offset]), "\n")
		if r.offset = int(key.Raw.Offset); v.Kind == List && len(v.Items) > 0 {
			v = v.Items[len(v.Items)-1]
		}
		next := v.Get(string(key.Data))
		if next == nil {
			next = &Value{Kind: Table, Key: string(key.Data), File: v.File, Line: r.line}
			v.Items = append(v.Items, next)
		}
		v = next
	}
	return v
}

func (r *reader) assign(table *Value, node *unstable.Node) {
	r.fill(r.descend(table, node), node.Value())
}

func (r *reader) fill(v *Value, node *unstable.Node) {
	v.Kind, v.Text = Scalar, string(node.Data)
	switch node.Kind {
	case unstable.Integer, unstable.Float:
		v.Text = strings.TrimPrefix(strings.ReplaceAll(v.Text, "_", ""), "+")
		if whole, err := strconv.ParseInt(v.Text, 0, 64); err == nil {
			v.Text = strconv.FormatInt(whole, 10)
		}
	case unstable.Array:
		v.Kind, v.Text = List, ""
		for items := node.Children(); items.Next(); {
			item := &Value{Key: v.Key, File: v.File, Line: v.Line}
			r.fill(item, items.Node())
			v.Items = append(v.Items, item)
		}
	case unstable.InlineTable:
		v.Kind, v.Text = Table, ""
		for items := node.Children(); items.Next(); {
			r.assign(v, items.Node())
		}
	}
}

// Get returns a table's value for a key, or nil. A nil table has none.
func (v *Value) Get(key string) *Value {
	if v == nil || v.Kind != Table {
		return nil
	}
	if i := slices.IndexFunc(v.Items, func(item *Value) bool { return item.Key == key }); i >= 0 {
		return v.Items[i]
	}
	return nil
}

// Fail returns an error at the value's line.
func (v *Value) Fail(cause string) error {
	return &textfile.Error{File: v.File, Line: v.Line, Cause: cause}
}

// Only refuses a value that is no table, or has another key than those given.
func (v *Value) Only(what string, keys ...string) error {
	if v.Kind != Table {
		return v.Fail(fmt.Sprintf("%s must be a table of keys and values", what))
	}
	for _, item := range v.Items {
		if !slices.Contains(keys, item.Key) {
			advice := spelling.Suggest(item.Key, keys)
			if advice == "" {
				advice = "; the keys are " + strings.Join(keys, ", ")
			}
			return item.Fail(fmt.Sprintf("%s has no key %s%s", what, textfile.Excerpt(item.Key), advice))
		}
	}
	return nil
}

// Words returns a scalar as a list of one, or the scalars of a list.
func (v *Value) Words() (words []string, err error) {
	if v.Kind == Scalar {
		return []string{v.Text}, nil
	}
	for _, item := range v.Items {
		if v.Kind == Table || item.Kind != Scalar {
			return nil, v.Fail(textfile.Excerpt(v.Key) + " takes a value, or a plain list of values")
		}
		words = append(words, item.Text)
	}
	return words, nil
}
