package main

import (
	"fmt"
	"slices"
	"strings"

	"github.com/urfave/cli/v2"

	"github.com/sgen/sgen/internal/textfile"
)

func completionCommand() *cli.Command {
	return &cli.Command{
		Name: "completion", Usage: "print the script that completes commands and flags in a shell", UsageText: "sgen completion bash|zsh|fish",
		Description: "Example: source <(sgen completion bash)",
		Action: action(func(v *values, out *console) error {
			shell := v.operands("a shell: bash, zsh or fish", true)[0]
			script, known := map[string]func(*cli.App) string{"bash": bashCompletion, "zsh": zshCompletion, "fish": fishCompletion}[shell]
			if !known {
				v.misuse("the shell " + textfile.Excerpt(shell) + " is not bash, zsh or fish")
				return v.err
			}
			_, err := fmt.Fprint(out.stdout, script(v.App))
			return err
		}),
	}
}

// ownCommands leaves out the hidden ones, and the parser's help.
func ownCommands(app *cli.App) []*cli.Command {
	return slices.DeleteFunc(app.VisibleCommands(), func(c *cli.Command) bool { return c.Name == "help" })
}

func commandNames(app *cli.App) (names []string) {
	for _, command := range ownCommands(app) {
		names = append(names, command.Name)
	}
	return names
}

func longFlags(command *cli.Command) []string {
	return strings.Fields("--" + strings.Join(flagNames(command.Flags), " --"))
}

// flagCases returns the branches of a case statement that set flags by the command.
func flagCases(app *cli.App) string {
	var cases strings.Builder
	for _, command := range ownCommands(app) {
		fmt.Fprintf(&cases, "\t%s) flags='%s' ;;\n", command.Name, strings.Join(longFlags(command), " "))
	}
	return cases.String()
}

func bashCompletion(app *cli.App) string {
	return fmt.Sprintf(`_sgen() {
	local flags word=${COMP_WORDS[COMP_CWORD]}
	case ${COMP_WORDS[1]} in
%s	esac
	if ((COMP_CWORD == 1)); then
		COMPREPLY=($(compgen -W '%s --help --version' -- "$word"))
	elif [[ $word == -* ]]; then
		COMPREPLY=($(compgen -W "$flags" -- "$word"))
	fi
}
complete -o default -F _sgen sgen
`, flagCases(app), strings.Join(commandNames(app), " "))
}

func zshCompletion(app *cli.App) string {
	return fmt.Sprintf(`#compdef sgen
_sgen() {
	local flags
	case $words[2] in
%s	esac
	if ((CURRENT == 2)); then
		compadd -- %s --help --version
	elif [[ $PREFIX == -* ]]; then
		compadd -- ${=flags}
	else
		_files
	fi
}
if [[ $funcstack[1] == _sgen ]]; then _sgen; else compdef _sgen sgen; fi
`, flagCases(app), strings.Join(commandNames(app), " "))
}

func fishCompletion(app *cli.App) string {
	script := "complete -c sgen -n __fish_use_subcommand -f -a '" + strings.Join(commandNames(app), " ") + "'\n"
	for _, command := range ownCommands(app) {
		script += "complete -c sgen -n '__fish_seen_subcommand_from " + command.Name + "' " + strings.ReplaceAll(strings.Join(longFlags(command), " "), "--", "-l ") + "\n"
	}
	return script
}
