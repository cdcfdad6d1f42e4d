// Package option lets a message advise a setting without knowing how the user gives it.
//
// To a Go program, option.Name("columns") reads "the columns option". The command spells the same name as its flag.
package option

// Name is a setting that the user can give. It prints as the program that is running spells it.
type Name string

// Spelling words a setting, with the value to give it if there is one.
type Spelling func(name, value string) string

var spelling Spelling = inWords

// SetSpelling replaces the plain words. Only a main package calls it, before it does anything else,
// so a message that names a setting must not be built in a package-level variable.
func SetSpelling(s Spelling) { spelling = s }

func (n Name) String() string { return spelling(string(n), "") }

// With words the setting together with a value for it.
func (n Name) With(value string) string { return spelling(string(n), value) }

func inWords(name, value string) string {
	if value == "" {
		return "the " + name + " option"
	}
	return "the " + name + " option as " + value
}
