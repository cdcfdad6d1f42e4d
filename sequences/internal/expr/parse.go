package expr

import (
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/vtstation/vtstation/internal/base/badinput"
	"github.com/vtstation/vtstation/internal/base/quantity"
)

// maxLength bounds an expression, and with it the depth of the parser's recursion.
const maxLength = 500

// Expr is a parsed expression: a literal, a name, or an operator or function with its operands.
type Expr struct {
	literal  Value
	name     string
	operator string
	operands []*Expr
}

var (
	namePattern  = regexp.MustCompile(`^[A-Za-z_]\w*(\.[A-Za-z_]\w*)?`)
	decimalComma = regexp.MustCompile(`\d,\d`)
)

// precedence lists the binary operators, loosest first, and the longer before its own prefix.
var precedence = [][]string{{"or"}, {"and"}, {"<=", ">=", "==", "!=", "<", ">"}, {"+", "-"}, {"*", "/"}}

// Parse reads an expression.
func Parse(text string) (*Expr, error) {
	if len(text) > maxLength {
		return nil, badinput.Errorf("the expression is longer than %d characters", maxLength).
			WithFix("split it with a let step")
	}
	if decimalComma.MatchString(text) {
		return nil, badinput.Errorf("%q has a comma in a number", text).
			WithFix("write %q, or put a space after a comma between arguments", strings.Replace(text, ",", ".", 1))
	}
	p := &parser{text: text, rest: strings.ReplaceAll(text, "\u2212", "-")}
	e, err := p.binary(0)
	if err == nil && strings.TrimSpace(p.rest) != "" {
		return nil, p.expected("an operator or the end")
	}
	return e, err
}

type parser struct{ text, rest string }

func (p *parser) expected(what string) error {
	where := "at the end"
	if rest := strings.TrimSpace(p.rest); rest != "" {
		where = fmt.Sprintf("at %q", rest)
	}
	return badinput.Errorf("cannot read %q: expected %s %s", p.text, what, where).
		WithFix("write a quantity or arithmetic, such as 50mV or 3 * first.is")
}

func (p *parser) take(token string) bool {
	p.rest = strings.TrimSpace(p.rest)
	if !strings.HasPrefix(p.rest, token) {
		return false
	}
	if word := namePattern.FindString(p.rest); word != "" && word != token {
		return false
	}
	p.rest = p.rest[len(token):]
	return true
}

func (p *parser) binary(level int) (*Expr, error) {
	if level == len(precedence) {
		return p.unary()
	}
	left, err := p.binary(level + 1)
	for err == nil {
		at := slices.IndexFunc(precedence[level], p.take)
		if at < 0 {
			break
		}
		var right *Expr
		right, err = p.binary(level + 1)
		left = &Expr{operator: precedence[level][at], operands: []*Expr{left, right}}
	}
	return left, err
}

func (p *parser) unary() (*Expr, error) {
	p.rest = strings.TrimSpace(p.rest)
	// The sign belongs to the number: -40C is not the negative of 40C.
	digits := strings.TrimLeft(p.rest, "+-")
	if len(p.rest)-len(digits) <= 1 && digits != "" && strings.ContainsAny(digits[:1], "0123456789.") {
		return p.number()
	}
	switch {
	case p.take("+"):
		return p.unary()
	case p.take("-"):
		operand, err := p.unary()
		return &Expr{operator: "*", operands: []*Expr{{literal: Of(-1, "")}, operand}}, err
	case p.take("not"):
		const comparisons = 2
		operand, err := p.binary(comparisons)
		return &Expr{operator: "not", operands: []*Expr{operand}}, err
	case p.take("("):
		inner, err := p.binary(0)
		if err == nil && !p.take(")") {
			return nil, p.expected(`")"`)
		}
		return inner, err
	}
	name := namePattern.FindString(p.rest)
	if name == "" {
		return nil, p.expected("a number or a name")
	}
	p.rest = p.rest[len(name):]
	if p.take("(") {
		return p.call(name)
	}
	return &Expr{name: name}, nil
}

func (p *parser) number() (*Expr, error) {
	number, unit, length, err := quantity.Scan(p.rest)
	if err != nil {
		return nil, err
	}
	p.rest = p.rest[length:]
	value := Of(number, unit)
	value.Dimension.free = value.Dimension.free || number == 0 && unit == ""
	return &Expr{literal: value}, nil
}

func (p *parser) call(name string) (*Expr, error) {
	at := slices.IndexFunc(functions, func(f function) bool { return f.name == name })
	if at < 0 {
		var names []string
		for _, f := range functions {
			names = append(names, f.name)
		}
		return nil, badinput.Errorf("there is no function %q", name).WithFix("%s", badinput.Suggest(name, names))
	}
	call := &Expr{operator: name}
	for i := range functions[at].arguments {
		if i > 0 && !p.take(",") {
			return nil, p.expected("a comma and another argument")
		}
		argument, err := p.binary(0)
		if err != nil {
			return nil, err
		}
		call.operands = append(call.operands, argument)
	}
	if !p.take(")") {
		return nil, p.expected(`")"`)
	}
	if name == "given" && call.operands[0].name == "" {
		return nil, badinput.Errorf("given takes the name of a parameter").WithFix("write it like given(previous_vt)")
	}
	return call, nil
}
