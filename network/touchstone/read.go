// Package touchstone reads and writes Touchstone files.
//
// It never guesses silently: a file is read as its author meant it, or the error gives the file, the line and the cause.
package touchstone

import (
	"fmt"
	"io"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"

	"github.com/sgen/sgen/internal/textfile"
	"github.com/sgen/sgen/network"
)

// Limits, well above real use, past which a file is refused. Its size is limited to 1 GiB.
const (
	MaxPorts  = 512
	MaxPoints = 1_000_000
)

// File is the content of a Touchstone file.
type File struct {
	Network  *network.Network
	Warnings []string // what was assumed or left out, each with the file's name
}

// Error is a fault in a file, with its name, line and cause.
type Error = textfile.Error

var extension = regexp.MustCompile(`(?i)^\.[syzhg](\d+)p$`)

// HasExtension reports whether a name ends as those of Touchstone files do, such as .s2p or .Y4P.
func HasExtension(name string) bool { return extension.MatchString(filepath.Ext(name)) }

// PortsInName returns the port count that a file's extension states, or 0.
func PortsInName(name string) int {
	match := extension.FindStringSubmatch(filepath.Ext(name))
	if match == nil {
		return 0
	}
	ports, _ := strconv.Atoi(match[1]) // saturates, and the limit on ports then applies
	return ports
}

// ReadFile reads the named file.
func ReadFile(name string) (*File, error) {
	text, err := textfile.ReadFile(name)
	if err != nil {
		return nil, err
	}
	return parse(text, name)
}

// Read reads a file from r. The name appears in messages, and its extension gives the port count.
func Read(r io.Reader, name string) (*File, error) {
	text, err := textfile.Read(r, name)
	if err != nil {
		return nil, err
	}
	return parse(text, name)
}

type parser struct {
	name     string
	line     int
	ports    int
	options  options
	records  records
	warnings []string
}

func (p *parser) fail(cause string) error { return &Error{File: p.name, Line: p.line, Cause: cause} }

func (p *parser) warn(cause string) { p.warnings = append(p.warnings, p.fail(cause).Error()) }

func parse(text, name string) (*File, error) {
	p := &parser{name: name, ports: PortsInName(name), options: defaultOptions()}
	if p.ports < 1 || p.ports > MaxPorts {
		return nil, p.fail(fmt.Sprintf("the name must end in .sNp, where N is the port count, from 1 to %d", MaxPorts))
	}
	for number, line := range textfile.Lines(text) {
		p.line = number
		content, _, _ := strings.Cut(line, "!")
		if err := p.readLine(strings.TrimSpace(content)); err != nil {
			return nil, err
		}
	}
	if err := p.finishRecords(text); err != nil {
		return nil, err
	}
	n, err := p.network()
	if err != nil {
		return nil, err
	}
	return &File{Network: n, Warnings: p.warnings}, nil
}

func (p *parser) readLine(content string) error {
	switch {
	case content == "":
		return nil
	case content[0] == '#':
		return p.readOptions(content[1:])
	case content[0] == '[':
		return p.fail("keywords in brackets belong to Touchstone 2; save the file as Touchstone 1")
	}
	return p.readNumbers(content)
}
