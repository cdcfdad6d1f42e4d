package expr

import (
	"math"
	"slices"

	"github.com/vtstation/vtstation/internal/base/badinput"
)

// Scope gives names their values.
type Scope interface {
	Lookup(name string) (Value, error)
	// Given reports whether an optional parameter has a value.
	Given(name string) (bool, error)
	// Word returns the value of a parameter that is one of some choices, and those choices. Any other name has none.
	Word(name string) (word string, choices []string)
}

type function struct {
	name      string
	arguments int
}

var functions = []function{{"abs", 1}, {"sqrt", 1}, {"ln", 1}, {"exp", 1}, {"min", 2}, {"max", 2}, {"given", 1}}

// Eval works the expression out. The result is always finite.
func (e *Expr) Eval(scope Scope) (Value, error) {
	switch {
	case e.name != "":
		return scope.Lookup(e.name)
	case e.operator == "":
		return e.literal, nil
	case e.operator == "given":
		given, err := scope.Given(e.operands[0].name)
		return Of(truth(given), ""), err
	case e.operator == "==", e.operator == "!=":
		if word, choices := scope.Word(e.operands[0].name); choices != nil {
			return e.compareWord(word, choices)
		}
	}
	result, err := e.apply(scope)
	if err != nil || !math.IsNaN(result.Number) && !math.IsInf(result.Number, 0) {
		return result, err
	}
	if result.Pending {
		result.Number = 1
		return result, nil
	}
	return Value{}, badinput.Errorf("%q has no finite value here", e.operator).
		WithFix("look for a division by zero, or the root or logarithm of a negative number")
}

// compareWord works out a condition such as readout == spot.
func (e *Expr) compareWord(word string, choices []string) (Value, error) {
	other := e.operands[1].name
	if !slices.Contains(choices, other) {
		return Value{}, badinput.Errorf("%s is compared with something that it can never be", e.operands[0].name).
			WithFix("%s", badinput.Suggest(other, choices))
	}
	return Of(truth((word == other) == (e.operator == "==")), ""), nil
}

func (e *Expr) apply(scope Scope) (Value, error) {
	a, err := e.operands[0].Eval(scope)
	if err != nil {
		return a, err
	}
	if len(e.operands) == 1 {
		result, err := unary(e.operator, a)
		result.U, result.Systematic = inherited(a, func(a Value) (Value, error) { return unary(e.operator, a) })
		return result, err
	}
	// "given(x) and x > 0" must not look x up when it is not given.
	if decided := e.operator == "and" && a.Number == 0 || e.operator == "or" && a.Number != 0; decided && !a.Pending {
		return Of(truth(a.Number != 0), ""), nil
	}
	b, err := e.operands[1].Eval(scope)
	if err != nil {
		return b, err
	}
	result, err := binary(e.operator, a, b)
	uA, systematicA := inherited(a, func(a Value) (Value, error) { return binary(e.operator, a, b) })
	uB, systematicB := inherited(b, func(b Value) (Value, error) { return binary(e.operator, a, b) })
	result.U, result.Systematic = math.Hypot(uA, uB), systematicA+systematicB
	return result, err
}

// inherited is how far an operand's errors move the result of an operation.
func inherited(operand Value, operation func(Value) (Value, error)) (u, systematic float64) {
	if operand.U == 0 && operand.Systematic == 0 {
		return 0, 0
	}
	moved := func(by float64) float64 {
		shifted := operand
		shifted.Number += by
		before, _ := operation(operand)
		after, _ := operation(shifted)
		if change := math.Abs(after.Number - before.Number); !math.IsNaN(change) && !math.IsInf(change, 0) {
			return change
		}
		return 0
	}
	return moved(operand.U), moved(operand.Systematic)
}

func unary(operator string, v Value) (Value, error) {
	fits := v.Dimension.Fits(Dimension{})
	described := v.Dimension.Describe()
	switch operator {
	case "abs":
		v.Number, fits = math.Abs(v.Number), true
	case "sqrt":
		v.Number = math.Sqrt(v.Number)
		v.Dimension, fits = v.Dimension.root()
	case "ln":
		v.Number = math.Log(v.Number)
	case "exp":
		v.Number = math.Exp(v.Number)
	case "not":
		v.Number = truth(v.Number == 0)
	}
	if !fits {
		return v, badinput.Errorf("%s cannot take a value %s", operator, described).
			WithFix("divide it by a value in the same unit first")
	}
	return v, nil
}

func binary(operator string, a, b Value) (Value, error) {
	result := Value{Pending: a.Pending || b.Pending}
	x, y := a.Number, b.Number
	switch operator {
	case "*":
		result.Number, result.Dimension = x*y, a.Dimension.times(b.Dimension, 1)
		return result, nil
	case "/":
		result.Number, result.Dimension = x/y, a.Dimension.times(b.Dimension, -1)
		return result, nil
	}
	if !a.Dimension.Fits(b.Dimension) {
		return result, badinput.Errorf("%q joins a value that is %s to one that is %s", operator,
			a.Dimension.Describe(), b.Dimension.Describe()).
			WithFix("give both the same unit")
	}
	result.Dimension = a.Dimension
	if a.Dimension.free {
		result.Dimension = b.Dimension
	}
	switch operator {
	case "+":
		result.Number = x + y
	case "-":
		result.Number = x - y
	case "min":
		result.Number = min(x, y)
	case "max":
		result.Number = max(x, y)
	default:
		result.Number, result.Dimension = truth(holds(operator, x, y)), Dimension{}
	}
	return result, nil
}

func holds(operator string, x, y float64) bool {
	switch operator {
	case "<":
		return x < y
	case "<=":
		return x <= y
	case ">":
		return x > y
	case ">=":
		return x >= y
	case "==":
		return x == y
	case "!=":
		return x != y
	case "and":
		return x != 0 && y != 0
	}
	return x != 0 || y != 0
}

func truth(b bool) float64 {
	if b {
		return 1
	}
	return 0
}
