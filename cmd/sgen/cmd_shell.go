package main

import (
	"fmt"
	"regexp"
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

func commandNames(app *cli.App) (names []string) {
	for _, command := range app.VisibleCommands() {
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
	for _, command := range app.VisibleCommands() {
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
	for _, command := range app.VisibleCommands() {
		script += "complete -c sgen -n '__fish_seen_subcommand_from " + command.Name + "' " + strings.ReplaceAll(strings.Join(longFlags(command), " "), "--", "-l ") + "\n"
	}
	return script
}

func manCommand() *cli.Command {
	return &cli.Command{
		Name: "man", Usage: "print the manual page", UsageText: "sgen man", Description: "Example: sgen man | man -l -",
		Action: action(func(v *values, out *console) error {
			_, err := fmt.Fprint(out.stdout, manual(v.App))
			return err
		}),
	}
}

var roffControl = regexp.MustCompile(`(?m)^([.'])`)

func roff(text string) string {
	text = strings.NewReplacer(`\`, `\e`, "-", `\-`, "`", "").Replace(strings.TrimSpace(strings.ReplaceAll(text, exitHelp, "")))
	return strings.ReplaceAll(roffControl.ReplaceAllString(text, `\&$1`), "\n\n", "\n.PP\n")
}

// manual is a man page of every command. A flag that an earlier command has too is only named.
func manual(app *cli.App) string {
	var page strings.Builder
	fmt.Fprintf(&page, ".TH SGEN 1\n.nh\n.ad l\n.SH NAME\nsgen \\- %s\n.SH SYNOPSIS\n%s\n.SH DESCRIPTION\n%s\n.SH COMMANDS\n", roff(app.Usage), roff(app.UsageText), roff(app.Description))
	said := map[string]bool{}
	for _, command := range app.VisibleCommands() {
		fmt.Fprintf(&page, ".SS %s\n%s.\n.PP\n%s\n", roff(command.UsageText), roff(strings.TrimSuffix(strings.ToUpper(command.Usage[:1])+command.Usage[1:], "?")), roff(command.Description))
		var again []string
		for _, flag := range command.Flags {
			if names, usage, _ := strings.Cut(flag.String(), "\t"); said[flag.String()] {
				again = append(again, "--"+flag.Names()[0])
			} else {
				said[flag.String()] = true
				fmt.Fprintf(&page, ".TP\n\\fB%s\\fP\n%s\n", roff(names), roff(usage))
			}
		}
		if again != nil {
			fmt.Fprintf(&page, ".PP\nAs above: %s.\n", roff(strings.Join(again, ", ")))
		}
	}
	return page.String() + ".SH EXIT STATUS\n" + roff(strings.TrimPrefix(exitHelp, "Exit status: ")) + "\n.SH SEE ALSO\n.BR ngspice (1)\n"
}
