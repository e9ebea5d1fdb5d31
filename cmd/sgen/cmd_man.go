package main

import (
	"fmt"
	"regexp"
	"strings"

	"github.com/urfave/cli/v2"
)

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
	for _, command := range ownCommands(app) {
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
