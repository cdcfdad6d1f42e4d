package drivers_test

import (
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/vtstation/vtstation/configs"
	"github.com/vtstation/vtstation/internal/bench/drivers"
)

// The simulator's table is held to the same list by a test of its own, and by the conformance suite.
func TestStationFilesAcceptExactlyTheModelsOfTheTable(t *testing.T) {
	for role, keys := range map[drivers.Role]reflect.Type{
		drivers.Analyzer: reflect.TypeFor[configs.Analyzer](),
		drivers.Meter:    reflect.TypeFor[configs.Meter](),
		drivers.Matrix:   reflect.TypeFor[configs.Matrix](),
		drivers.Chuck:    reflect.TypeFor[configs.Chuck](),
	} {
		field, _ := keys.FieldByName("Model")
		inFiles := slices.Sorted(strings.SplitSeq(field.Tag.Get("enum"), ","))
		inTable := slices.Sorted(slices.Values(drivers.Names(drivers.WithRole(role))))
		if !slices.Equal(inFiles, inTable) {
			t.Errorf("station files take %v as the %s, and the table has %v", inFiles, role, inTable)
		}
	}
}

func TestEveryRowIsWhole(t *testing.T) {
	for _, m := range drivers.Models() {
		hasSpec := m.MeterSpec != nil || !m.Role.IsSource()
		if m.Role == drivers.Analyzer {
			hasSpec = m.AnalyzerSpec != nil && len(m.SMUs) > 0 && m.UsualWiring != ""
		}
		if !hasSpec || m.Open == nil || m.Halt == nil || m.Recognise == nil || m.Describe == nil {
			t.Errorf("the row of the %s lacks something", m.Name)
		}
	}
}

func TestAModelHasOneRole(t *testing.T) {
	if m, err := drivers.Find(drivers.Analyzer, "4284A"); err == nil {
		t.Errorf("the %s was taken for an analyzer", m.Name)
	}
}
