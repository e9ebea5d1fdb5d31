package main

import (
	"cmp"
	"os"
	"slices"
	"strings"

	"github.com/urfave/cli/v2"

	"github.com/sgen/sgen/internal/fault"
	"github.com/sgen/sgen/internal/spelling"
	"github.com/sgen/sgen/internal/textfile"
)

// flagsFirst moves a command's flags ahead of its arguments, because the parser stops at the first argument.
// It also refuses unknown commands and flags, and flags given twice.
func flagsFirst(app *cli.App, args []string) ([]string, error) {
	if len(args) > 2 && args[1] == "--json" {
		args = slices.Concat(args[:1], args[2:3], args[1:2], args[3:])
	}
	if len(args) < 2 {
		return nil, fault.Input("name a command, such as \"sgen demo\"; \"sgen --help\" lists them")
	}
	if slices.Contains([]string{"version", "-v", "-V", "-version", "--version"}, args[1]) {
		return []string{args[0], "--version"}, nil
	}
	if slices.Contains([]string{"help", "-h", "-help", "--help"}, args[1]) {
		if len(args) == 2 {
			return args, nil
		}
		args = []string{args[0], args[2], "--help"}
	}
	command := app.Command(args[1])
	if command == nil {
		return nil, fault.Input("there is no command " + textfile.Excerpt(args[1]) +
			cmp.Or(spelling.Suggest(args[1], append(commandNames(app), "--help", "--version")), "; \"sgen --help\" lists them"))
	}
	flags, operands, seen := slices.Clone(args[:2]), []string{"--"}, map[string]bool{}
	for i := 2; i < len(args); i++ {
		arg := args[i]
		if arg == "--" {
			operands = append(operands, args[i+1:]...)
			break
		}
		if len(arg) < 2 || arg[0] != '-' {
			operands = append(operands, arg)
			continue
		}
		name, _, hasValue := strings.Cut(strings.TrimLeft(arg, "-"), "=")
		if name == "h" || name == "help" {
			return []string{args[0], args[1], "--help"}, nil
		}
		known := slices.IndexFunc(command.Flags, func(f cli.Flag) bool { return slices.Contains(f.Names(), name) })
		if known < 0 {
			return nil, unknownFlag(command, arg, name)
		}
		flag := command.Flags[known]
		_, repeatable := flag.(*cli.StringSliceFlag)
		if seen[flag.Names()[0]] && !repeatable {
			return nil, usageError(command, "the flag "+textfile.Excerpt(arg)+" is given twice")
		}
		seen[flag.Names()[0]], flags = true, append(flags, arg)
		if _, isSwitch := flag.(*cli.BoolFlag); !isSwitch && !hasValue {
			if i++; i == len(args) {
				return nil, usageError(command, "the flag "+arg+" needs a value")
			}
			flags = append(flags, args[i])
		}
	}
	return append(flags, operands...), nil
}

func unknownFlag(command *cli.Command, arg, name string) error {
	if command.Name == "report" && slices.Contains(flagNames(benchFlags()), name) {
		return usageError(command, "--"+name+" cannot be changed without running the job again")
	}
	cause := "there is no flag " + textfile.Excerpt(arg)
	if hint := spelling.Suggest(name, longFlags(command)); hint != "" {
		return fault.Input(cause + hint)
	}
	return usageError(command, cause)
}

// commandLine returns the command as it could be typed again.
func commandLine() string {
	words := []string{"sgen"}
	for _, arg := range os.Args[1:] {
		words = append(words, textfile.ShellWord(arg))
	}
	return strings.Join(words, " ")
}
