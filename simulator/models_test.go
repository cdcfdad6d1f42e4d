package simulator

import (
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/vtstation/vtstation/configs"
	"github.com/vtstation/vtstation/internal/base/badinput"
)

func TestStationFilesKnowEveryModel(t *testing.T) {
	for role, keys := range map[string]reflect.Type{
		analyzerRole: reflect.TypeFor[configs.Analyzer](),
		meterRole:    reflect.TypeFor[configs.Meter](),
	} {
		field, _ := keys.FieldByName("Model")
		inFiles := slices.Sorted(strings.SplitSeq(field.Tag.Get("enum"), ","))
		if simulated := slices.Sorted(slices.Values(modelNames(role))); !slices.Equal(inFiles, simulated) {
			t.Errorf("station files take %v as the %s, and the simulator has %v", inFiles, role, simulated)
		}
	}
}

func TestUnknownModelIsRefused(t *testing.T) {
	devices, err := configs.LoadDevices("bulk-350nm")
	if err != nil {
		t.Fatal(err)
	}
	known := configs.Analyzer{Model: "4156C", Address: 17}
	for want, station := range map[string]configs.Station{
		`unknown analyzer "B1500"`: {Analyzer: configs.Analyzer{Model: "B1500", Address: 17}},
		`unknown analyzer "4284A"`: {Analyzer: configs.Analyzer{Model: "4284A", Address: 17}},
		`unknown lcr "E4980A"`:     {Analyzer: known, Meter: &configs.Meter{Model: "E4980A", Address: 18}},
	} {
		if _, err := New(station, devices, 1); !badinput.Is(err) || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %s", err, want)
		}
	}
}
