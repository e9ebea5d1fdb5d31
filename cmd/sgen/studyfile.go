package main

import (
	"cmp"
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/urfave/cli/v2"

	"github.com/sgen/sgen/internal/textfile"
	"github.com/sgen/sgen/internal/tomlfile"
	"github.com/sgen/sgen/netlist"
	"github.com/sgen/sgen/network/line"
	"github.com/sgen/sgen/study"
)

// studyVersion is the newest format of a study file. A file that states none has the first.
const studyVersion = "1"

// pathKeys hold paths, which are relative to the study file and may be written as Windows does.
var pathKeys = []string{"input", "exclude", "deck", "next", "fext"}

func isStudy(name string) bool { return strings.EqualFold(filepath.Ext(name), ".toml") }

func flagNames(groups ...[]cli.Flag) (names []string) {
	for _, flag := range slices.Concat(groups...) {
		names = append(names, flag.Names()[0])
	}
	return names
}

// only refuses a key that is not listed. An underscore does for a hyphen.
func only(table *tomlfile.Value, what string, keys ...string) error {
	if table == nil {
		return nil
	}
	for _, item := range table.Items {
		if key := strings.ReplaceAll(item.Key, "_", "-"); key != item.Key && slices.Contains(keys, key) && table.Get(key) == nil {
			item.Key = key
		}
	}
	return table.Only(what, keys...)
}

// openStudy reads the command's argument if that is a study file, whose keys then stand in for the flags that are not given.
func (v *values) openStudy() error {
	if !slices.ContainsFunc(v.Args().Slice(), isStudy) {
		return nil
	} else if v.NArg() > 1 {
		return usageError(v.Command, "a study file must be the only input")
	}
	text, err := textfile.ReadFile(v.Args().First())
	if err != nil {
		return err
	}
	root, err := tomlfile.Parse(text, v.Args().First(), pathKeys...)
	if err != nil {
		return err
	}
	if version := root.Get("version"); version != nil && version.Text != studyVersion {
		return version.Fail("the study has format " + textfile.Excerpt(version.Text) + ", and this sgen reads " + studyVersion + "; use a newer sgen")
	}
	err = cmp.Or(only(root, "a study", append(flagNames(drawingFlags("")), "version", "block", "bench", "sweep")...),
		only(root.Get("bench"), "[bench]", flagNames(benchFlags(), engineFlags())...), only(root.Get("sweep"), "[sweep]", "block", "length", "rate"))
	if err != nil {
		return err
	}
	blocks := root.Get("block")
	if blocks == nil || blocks.Kind != tomlfile.List || len(blocks.Items) == 0 {
		return cmp.Or(blocks, root).Fail("a study needs at least one [[block]], in double brackets")
	}
	for _, block := range blocks.Items {
		if err := only(block, "[[block]]", append([]string{"input", "name", "flip", "ports", "share"}, flagNames(trainingFlags())...)...); err != nil {
			return err
		}
	}
	v.study, v.tables = root, []*tomlfile.Value{root, root.Get("bench")}
	return nil
}

// resolvePath returns where a path in a study file leads.
func resolvePath(key *tomlfile.Value, path string) string {
	path = filepath.FromSlash(strings.ReplaceAll(path, `\`, "/"))
	if filepath.IsAbs(path) {
		return path
	}
	return filepath.Join(filepath.Dir(key.File), path)
}

// blocks reads the inputs of a study. Blocks with the same files and training get one source.
func (v *values) blocks() ([]study.Block, error) {
	tables := v.study.Get("block").Items
	inputs := make([][]string, len(tables))
	for i, table := range tables { // every path is looked at before any file is read
		var err error
		if inputs[i], err = blockInputs(table); err != nil {
			return nil, err
		}
	}
	blocks, sources, lines := make([]study.Block, len(tables)), map[string]*study.Source{}, 0
	for i, table := range tables {
		own, b := &values{Context: v.Context, tables: []*tomlfile.Value{table}, ignored: []string{"name", "length"}}, &blocks[i]
		*b = study.Block{Name: own.String("name"), Share: own.String("share"), Flip: own.Bool("flip"), Ports: own.ports("ports"), Length: own.length("length")}
		b.Origin = fmt.Sprintf("%s:%d", textfile.Printable(table.File), table.Line)
		if err := own.loadBlock(b, inputs[i], sources); err != nil {
			return nil, err
		}
		if b.Source != nil && b.Source.PerLength() && v.IsSet("length") {
			b.Length, lines = v.length("length"), lines+1
		}
	}
	if v.IsSet("length") && lines != 1 {
		v.refuse("length", fmt.Sprintf("it sets the length of a study's one line, and this study has %d", lines))
	}
	nameBlocks(blocks, inputs)
	return blocks, v.err
}

func blockInputs(table *tomlfile.Value) ([]string, error) {
	input := table.Get("input")
	if input == nil {
		return nil, table.Fail("the block has no input")
	}
	paths, err := input.Words()
	if err != nil || len(paths) == 0 || slices.Contains(paths, "") {
		return nil, input.Fail("input must be a path, or a list of paths")
	}
	for i, path := range paths {
		paths[i] = resolvePath(input, path)
		if _, err := os.Stat(paths[i]); err != nil && !strings.ContainsAny(path, "*?[") {
			return nil, input.Fail("the input " + textfile.FileError(paths[i], err).Error())
		}
	}
	return paths, nil
}

func (v *values) loadBlock(b *study.Block, inputs []string, sources map[string]*study.Source) (err error) {
	table := v.tables[0]
	training, selection := v.training()
	if v.err != nil {
		return v.err
	}
	if info, statErr := os.Stat(inputs[0]); len(inputs) == 1 && statErr == nil && !info.IsDir() && netlist.HasExtension(inputs[0]) && !line.IsFile(inputs[0]) {
		b.Subcircuit, err = netlist.ReadFile(inputs[0])
	} else {
		training.Length = 0
		key, _ := json.Marshal(training)
		name := fmt.Sprintf("%q %s %v", inputs, key, selection)
		if b.Source = sources[name]; b.Source == nil {
			if b.Source, err = study.Load(v.Context.Context, inputs, selection); err == nil {
				b.Source.Training, sources[name] = training, b.Source
			}
		}
	}
	if err != nil {
		return fmt.Errorf("%s:%d: %w", textfile.Printable(table.File), table.Get("input").Line, err)
	}
	for _, key := range flagNames(trainingFlags()) {
		if item := table.Get(key); item != nil && key != "length" && (b.Source == nil || b.Source.Model != nil) {
			return item.Fail("the input is not trained here, so " + key + " has no effect")
		}
	}
	return nil
}

// nameBlocks names a block after its input, with its number if that name is taken or comes again.
func nameBlocks(blocks []study.Block, inputs [][]string) {
	stem := func(i int) string {
		path := inputs[i][0]
		if strings.ContainsAny(filepath.Base(path), "*?[") {
			path = filepath.Dir(path)
		}
		return cmp.Or(strings.TrimSuffix(filepath.Base(path), filepath.Ext(path)), "block")
	}
	uses := map[string]int{}
	for i, b := range blocks {
		uses[cmp.Or(b.Name, stem(i))]++
	}
	for i := range blocks {
		if blocks[i].Name == "" && uses[stem(i)] > 1 {
			blocks[i].Name = fmt.Sprintf("%s_%d", stem(i), i+1)
		} else if blocks[i].Name == "" {
			blocks[i].Name = stem(i)
		}
	}
}
