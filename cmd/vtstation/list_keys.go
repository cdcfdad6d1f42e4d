package main

import (
	"fmt"
	"io"
	"strings"

	"github.com/spf13/cobra"

	"github.com/vtstation/vtstation/internal/base/badinput"
	"github.com/vtstation/vtstation/internal/present/catalog"
)

func newListKeysCommand() *cobra.Command {
	var kindNames []string
	for _, kind := range catalog.FileKinds() {
		kindNames = append(kindNames, kind.Name)
	}
	return &cobra.Command{
		Use:   "keys KIND [KEY...]",
		Short: "Show the keys that a sequence, station, device or monitor plan takes",
		Example: `  vtstation list keys station
  vtstation list keys station analyzer      with the models that can be named
  vtstation list keys sequence steps sweep`,
		ValidArgs: kindNames,
		RunE: func(cmd *cobra.Command, args []string) error {
			kinds, under := catalog.Narrow(catalog.FileKinds(), args)
			if len(kinds) != 1 {
				return badinput.Errorf("the keys of which kind of file?").
					WithFix("put one of these first: %s", strings.Join(kindNames, ", "))
			}
			keys, err := kinds[0].Keys(under)
			if err != nil {
				return err
			}
			_, err = io.WriteString(cmd.OutOrStdout(), keyTable(keys, args))
			return err
		},
	}
}

func keyTable(keys []catalog.Key, args []string) string {
	var rows [][]string
	hint := ""
	for _, key := range keys {
		if key.HasKeys {
			hint = fmt.Sprintf("\nA key with a colon has keys of its own: 'vtstation list keys %s %s' shows them.\n",
				strings.Join(args, " "), key.Name)
			key.Name += ":"
		}
		rows = append(rows, []string{key.Name, key.Meaning})
	}
	return alignedRows(rows) + hint
}
