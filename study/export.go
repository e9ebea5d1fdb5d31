package study

import (
	"fmt"
	"io"
	"path/filepath"
	"strconv"
	"strings"

	"github.com/sgen/sgen/netlist"
	"github.com/sgen/sgen/network/touchstone"
	"github.com/sgen/sgen/sim"
)

func (j *Job) subcircuitName(sample int) string {
	return strings.ReplaceAll(j.Name, "{n}", strconv.Itoa(sample))
}

func netlistPath(sample int) string {
	return filepath.Join(netlistDir, fmt.Sprintf("sample_%06d.sp", sample))
}

func touchstonePath(sample, ports int) string {
	return filepath.Join(touchstoneDir, fmt.Sprintf("sample_%06d.s%dp", sample, ports))
}

func (j *Job) exported(folder *folder, d *device, sample int) bool {
	return (!j.Netlists || folder.has(netlistPath(sample))) && (!j.Touchstone || folder.has(touchstonePath(sample, d.whole.Ports)))
}

func (j *Job) export(folder *folder, d *device, sample int, c sim.Circuit) error {
	comment := fmt.Sprintf("sgen sample %d, seed %d", sample, j.Seed)
	if j.Netlists {
		err := folder.write(netlistPath(sample), func(w io.Writer) error {
			if c.Link != nil {
				return netlist.WriteLink(w, c.Link, j.subcircuitName(sample), comment)
			}
			return netlist.Write(w, c.Model, j.subcircuitName(sample), comment)
		})
		if err != nil {
			return err
		}
	}
	if !j.Touchstone {
		return nil
	}
	n, err := d.network(c, d.freq)
	if err != nil {
		return err
	}
	return folder.write(touchstonePath(sample, n.Ports), func(w io.Writer) error { return touchstone.Write(w, n, comment) })
}
