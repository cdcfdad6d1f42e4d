package main

import (
	"fmt"
	"io"
	"os"
	"slices"
	"strings"
	"text/tabwriter"

	"github.com/spf13/cobra"

	"github.com/vtstation/vtstation/internal/base/badinput"
	"github.com/vtstation/vtstation/internal/base/textfile"
	"github.com/vtstation/vtstation/internal/present/catalog"
)

func init() { commands = append(commands, newListCommand) }

func newListCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "list [KIND] [NAME...]",
		Short: "Show the built-in sequences, stations, devices, methods, monitor plans and codes",
		Long: `List what is built in, or show one in detail. KIND is sequences, stations, devices,
methods, monitors or codes. After a KIND, a NAME may be your own file, which is checked and
shown as it was understood.`,
		Example: `  vtstation list                    everything but the codes
  vtstation list codes              what each warning, note and refusal means
  vtstation list devices            one kind
  vtstation list sequence gm-id     a sequence and its parameters
  vtstation list station lab.yaml   your own file`,
		Args:              cobra.ArbitraryArgs,
		ValidArgsFunction: completeBuiltIns(catalog.Kinds()),
		RunE: func(cmd *cobra.Command, args []string) error {
			kinds, names := catalog.Narrow(catalog.Kinds(), args)
			if len(args) == 0 {
				kinds = slices.DeleteFunc(kinds, catalog.Kind.IsLong)
			}
			sections, err := listSections(kinds, names)
			if err != nil {
				return err
			}
			if len(args) == 0 {
				sections = append(sections, "'vtstation list NAME' shows one, and 'vtstation init NAME' writes a copy to edit.\n"+
					"'vtstation list codes' explains the warnings, and 'vtstation list keys KIND' the keys of a file.\n")
			}
			_, err = io.WriteString(cmd.OutOrStdout(), strings.Join(sections, "\n"))
			return err
		},
	}
	cmd.AddCommand(newListKeysCommand())
	return cmd
}

func listSections(kinds []catalog.Kind, names []string) ([]string, error) {
	if len(names) == 0 {
		return kindOverviews(kinds)
	}
	var sections []string
	for _, name := range names {
		having, err := kindsToShow(kinds, name)
		if err != nil {
			return nil, err
		}
		for _, kind := range having {
			entry, err := kind.Load(name)
			if err != nil {
				return nil, err
			}
			sections = append(sections, entryDetails(kind, entry))
		}
	}
	return sections, nil
}

func kindsToShow(kinds []catalog.Kind, name string) ([]catalog.Kind, error) {
	if len(kinds) == 1 {
		return kinds, nil
	}
	having, err := catalog.Having(kinds, name)
	if _, statErr := os.Stat(name); err != nil && statErr == nil {
		return nil, badinput.Errorf("%q needs its kind", name).WithFix("put sequence, station, device or monitor before it")
	}
	return having, err
}

func kindOverviews(kinds []catalog.Kind) ([]string, error) {
	var sections []string
	for _, kind := range kinds {
		var rows [][]string
		for _, name := range kind.Names() {
			entry, err := kind.Load(name)
			if err != nil {
				return nil, err
			}
			rows = append(rows, []string{name, entry.Description})
		}
		sections = append(sections, kind.Title+"\n"+alignedRows(rows))
	}
	return sections, nil
}

func entryDetails(kind catalog.Kind, entry catalog.Entry) string {
	heading := kind.Name + " " + entry.Name
	if entry.Description != "" {
		heading += ": " + entry.Description
	}
	text := printableLine(heading) + "\n"
	for _, rows := range [][][]string{entry.Facts, entry.Table} {
		if len(rows) > 0 {
			text += "\n" + alignedRows(rows)
		}
	}
	return text
}

func alignedRows(rows [][]string) string {
	var text strings.Builder
	table := tabwriter.NewWriter(&text, 0, 0, 2, ' ', 0)
	for _, row := range rows {
		for _, cell := range row {
			fmt.Fprint(table, "\t", printableLine(cell))
		}
		fmt.Fprintln(table)
	}
	_ = table.Flush() // a Builder cannot fail
	return text.String()
}

func printableLine(text string) string {
	return textfile.Printable(strings.Join(strings.Fields(text), " "))
}
