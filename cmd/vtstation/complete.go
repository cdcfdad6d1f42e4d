package main

import (
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/vtstation/vtstation/configs"
)

func completeStations(_ *cobra.Command, _ []string, typed string) ([]string, cobra.ShellCompDirective) {
	return completeNameOrFile(configs.StationNames(), typed)
}

func completeDevices(_ *cobra.Command, _ []string, typed string) ([]string, cobra.ShellCompDirective) {
	return completeNameOrFile(configs.DeviceNames(), typed)
}

func completeSequences(_ *cobra.Command, _ []string, typed string) ([]string, cobra.ShellCompDirective) {
	return completeNameOrFile(nil, typed)
}

func completeMethods(_ *cobra.Command, _ []string, typed string) ([]string, cobra.ShellCompDirective) {
	return startingWith(nil, typed), cobra.ShellCompDirectiveNoFileComp
}

// completeNameOrFile offers built-in names while any fits, and then YAML files.
func completeNameOrFile(names []string, typed string) ([]string, cobra.ShellCompDirective) {
	if fitting := startingWith(names, typed); len(fitting) > 0 {
		return fitting, cobra.ShellCompDirectiveNoFileComp
	}
	return []string{"yaml", "yml"}, cobra.ShellCompDirectiveFilterFileExt
}

func startingWith(names []string, typed string) []string {
	return slices.DeleteFunc(names, func(name string) bool { return !strings.HasPrefix(name, typed) })
}
