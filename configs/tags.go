package configs

import (
	"regexp"

	"github.com/vtstation/vtstation/internal/base/badinput"
	"github.com/vtstation/vtstation/internal/base/yamlfile"
)

const longestTagValue = 200

// A tag's key becomes the name of a column, so it is one word.
var tagKey = regexp.MustCompile(`^[\pL\pN][\pL\pN_.-]{0,39}$`)

// CheckTag refuses a key or a value that a run cannot be tagged with.
func CheckTag(key, value string) error { return checkTag(key, value, badinput.Position{}) }

func checkTag(key, value string, at badinput.Position) error {
	switch {
	case !tagKey.MatchString(key):
		return at.Errorf("%q cannot be the key of a tag", key).
			WithFix("use one word of up to 40 letters, digits, _, . and -, such as lot or wafer")
	case value == "":
		return at.Errorf("the tag %s has no value", key).WithFix("give one, or leave the tag out")
	case len(value) > longestTagValue:
		return at.Errorf("the tag %s is longer than %d characters", key, longestTagValue).WithFix("make it a note")
	}
	return nil
}

// mergeTags checks the tags of each level of a file. A later level takes precedence.
func mergeTags(levels ...yamlfile.Map[string]) (map[string]string, error) {
	var tags map[string]string
	for _, level := range levels {
		for _, tag := range level {
			if err := checkTag(tag.Key, tag.Value, tag.Position); err != nil {
				return nil, err
			}
			if tags == nil {
				tags = map[string]string{}
			}
			tags[tag.Key] = tag.Value
		}
	}
	return tags, nil
}
