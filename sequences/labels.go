package sequences

import (
	"maps"
	"slices"

	"github.com/vtstation/vtstation/configs"
	"github.com/vtstation/vtstation/results"
)

// labelsOf joins the session's tags with those of the devices. A tag that all the devices share is the run's.
func labelsOf(session Session, file configs.DeviceFile) results.Labels {
	labels := results.Labels{Note: session.Note, Tags: map[string]string{}, DeviceTags: map[string]map[string]string{}}
	if len(file.Tags) == len(file.Devices) {
		maps.Copy(labels.Tags, file.Tags[0])
		maps.DeleteFunc(labels.Tags, func(key, value string) bool {
			return slices.ContainsFunc(file.Tags, func(other map[string]string) bool { return other[key] != value })
		})
		for i, tags := range file.Tags {
			own := maps.Clone(tags)
			maps.DeleteFunc(own, func(key, _ string) bool { return labels.Tags[key] != "" })
			if len(own) > 0 {
				labels.DeviceTags[file.Devices[i].ID] = own
			}
		}
	}
	maps.Copy(labels.Tags, session.Tags)
	return labels
}
