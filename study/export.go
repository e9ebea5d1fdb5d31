package study

import (
	"context"
	"fmt"
	"io"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/sgen/sgen/netlist"
	"github.com/sgen/sgen/network/touchstone"
	"github.com/sgen/sgen/sim"
)

func subcircuitName(name string, sample int) string {
	return strings.ReplaceAll(name, "{n}", strconv.Itoa(sample))
}

func netlistPath(sample int) string {
	return filepath.Join(netlistDir, section(sample)+".sp")
}

func touchstonePath(sample, ports int) string {
	return filepath.Join(touchstoneDir, fmt.Sprintf("%s.s%dp", section(sample), ports))
}

// exports returns the files of one sample.
func (p *plan) exports(sample int) (names []string) {
	if p.Netlists {
		names = append(names, netlistPath(sample))
	}
	if p.Touchstone {
		names = append(names, touchstonePath(sample, p.Device.Whole.Ports))
	}
	return names
}

// finished reports whether a sample has its record, and its files in a folder.
func (p *plan) finished(journal *journal, folder *folder, sample int) bool {
	return journal.has(sample) && !slices.ContainsFunc(p.exports(sample), func(name string) bool { return !folder.has(name) })
}

func (p *plan) export(ctx context.Context, folder *folder, sample int, c sim.Circuit) error {
	comment := fmt.Sprintf("sgen sample %d, seed %d", sample, p.Seed)
	if p.Netlists {
		err := folder.write(netlistPath(sample), func(w io.Writer) error {
			if c.Link != nil {
				return netlist.WriteLink(w, c.Link, subcircuitName(p.Name, sample), comment)
			}
			return netlist.Write(w, c.Model, subcircuitName(p.Name, sample), comment)
		})
		if err != nil {
			return err
		}
	}
	if !p.Touchstone {
		return nil
	}
	n, err := p.Device.network(ctx, c, p.Device.Freq)
	if err != nil {
		return err
	}
	return folder.write(touchstonePath(sample, n.Ports), func(w io.Writer) error { return touchstone.Write(w, n, comment) })
}
