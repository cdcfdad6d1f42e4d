package analysis

import (
	"math/rand"
	"reflect"
	"testing"
	"testing/quick"

	"github.com/vtstation/vtstation/extract"
)

// Every field is tried, so this covers options that are added later.
func TestEachOptionThatTheUserGivesReachesTheMethod(t *testing.T) {
	random := rand.New(rand.NewSource(1))
	own := extract.Options{SlopeFactor: 1.3, SpecificCurrent: 1e-7, SpecificCurrentU: 1e-9}
	if got := overlay(own, extract.Options{}); got != own {
		t.Errorf("with nothing given, %+v became %+v", own, got)
	}
	for field := range reflect.TypeFor[extract.Options]().Fields() {
		var user extract.Options
		value := reflect.ValueOf(&user).Elem().FieldByIndex(field.Index)
		for value.IsZero() {
			filled, _ := quick.Value(field.Type, random)
			value.Set(filled)
		}
		if got := reflect.ValueOf(overlay(own, user)).FieldByIndex(field.Index); !got.Equal(value) {
			t.Errorf("%s is dropped", field.Name)
		}
	}
	if got := overlay(own, extract.Options{Current: 1e-6}); got != (extract.Options{SlopeFactor: 1.3, Current: 1e-6}) {
		t.Errorf("a current must take the place of the specific current; got %+v", got)
	}
}
