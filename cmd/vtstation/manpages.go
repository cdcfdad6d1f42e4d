//go:build manpages

// The release script builds this command to write the manual pages. The released program does not have it.

package main

import (
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/cobra/doc"
	"github.com/spf13/pflag"

	"github.com/vtstation/vtstation/internal/base/version"
)

func init() { commands = append(commands, newManPagesCommand) }

func newManPagesCommand() *cobra.Command {
	return &cobra.Command{
		Use:    "manpages DIR",
		Hidden: true,
		Args:   cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			root := cmd.Root()
			root.DisableAutoGenTag = true
			asMarkdown(root)
			return doc.GenManTree(root,
				&doc.GenManHeader{Section: "1", Source: "vtstation " + version.String(), Manual: "vtstation"}, args[0])
		},
	}
}

var markdownEscapes = strings.NewReplacer(`\`, `\\`, "*", `\*`, "_", `\_`, "<", `\<`, "[", `\[`, "`", "\\`")

// asMarkdown keeps help as it was written, since the generator reads it as Markdown.
// Indented lines become a code block.
func asMarkdown(cmd *cobra.Command) {
	var text strings.Builder
	inBlock := false
	for line := range strings.Lines(cmd.Long + "\n") {
		indented := strings.HasPrefix(line, " ") || strings.HasPrefix(line, "\t")
		if indented != inBlock {
			text.WriteString("\n")
		}
		inBlock = indented
		if indented {
			text.WriteString("    " + line)
		} else {
			text.WriteString(markdownEscapes.Replace(line))
		}
	}
	cmd.Long = strings.Trim(text.String(), "\n")
	cmd.NonInheritedFlags().VisitAll(func(flag *pflag.Flag) {
		_, usage := pflag.UnquoteUsage(flag)
		flag.Usage = markdownEscapes.Replace(usage)
	})
	for _, child := range cmd.Commands() {
		asMarkdown(child)
	}
}
