package results

import "maps"

// Labels say when a run was made and what it was of, so that it can be found again.
type Labels struct {
	Date string            `json:"date,omitempty"` // when the run began, as in 2026-03-01T04:00:00Z
	Tags map[string]string `json:"tags,omitempty"`
	Note string            `json:"note,omitempty"`
	// DeviceTags has, by each device's id, the tags in which the run's devices differ.
	DeviceTags map[string]map[string]string `json:"device_tags,omitempty"`
}

// TagsOf returns the tags of one of the run's devices. The run's own take precedence.
func (l Labels) TagsOf(device string) map[string]string {
	tags := map[string]string{}
	maps.Copy(tags, l.DeviceTags[device])
	maps.Copy(tags, l.Tags)
	return tags
}
