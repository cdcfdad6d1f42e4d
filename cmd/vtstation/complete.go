package main

import (
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/vtstation/vtstation/configs"
	"github.com/vtstation/vtstation/internal/present/catalog"
	"github.com/vtstation/vtstation/sequences"
)

func completeStations(_ *cobra.Command, _ []string, typed string) ([]string, cobra.ShellCompDirective) {
	return completeNameOrFile(configs.StationNames(), typed)
}

func completeDevices(_ *cobra.Command, _ []string, typed string) ([]string, cobra.ShellCompDirective) {
	return completeNameOrFile(configs.DeviceNames(), typed)
}

func completeSequences(_ *cobra.Command, _ []string, typed string) ([]string, cobra.ShellCompDirective) {
	return completeNameOrFile(sequences.Names(), typed)
}

// completeBuiltIns completes "[KIND] [NAME...]".
func completeBuiltIns(kinds []catalog.Kind) cobra.CompletionFunc {
	return func(_ *cobra.Command, args []string, typed string) ([]string, cobra.ShellCompDirective) {
		narrowed, _ := catalog.Narrow(kinds, args)
		return completeNameOrFile(catalog.Words(narrowed), typed)
	}
}

// completeNameOrFile offers built-in names while any fits, and then YAML files.
func completeNameOrFile(names []string, typed string) ([]string, cobra.ShellCompDirective) {
	fitting := slices.DeleteFunc(names, func(name string) bool { return !strings.HasPrefix(name, typed) })
	if len(fitting) > 0 {
		return fitting, cobra.ShellCompDirectiveNoFileComp
	}
	return []string{"yaml", "yml"}, cobra.ShellCompDirectiveFilterFileExt
}
