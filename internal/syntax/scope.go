package syntax

import (
	"maps"
	"slices"

	"github.com/ergodic-mcmc/ergodic/internal/badinput"
	"github.com/ergodic-mcmc/ergodic/internal/expr"
)

// Scope is the names of a formula. A value and a function may share a name.
type Scope struct {
	Values    map[string]*expr.Node
	Functions map[string]Function
}

// Resolve is a Resolver. For an unknown name it suggests the nearest known one.
func (s Scope) Resolve(p *Parser, name Token) *expr.Node {
	if p.Peek().Is("(") {
		f, ok := s.Functions[name.Text]
		if !ok {
			p.Failf(name, "unknown function %s%s", name, badinput.Suggest(name.Text, slices.Sorted(maps.Keys(s.Functions))))
			return nil
		}
		return p.Call(name, f, s.Resolve)
	}
	value, ok := s.Values[name.Text]
	if !ok {
		p.Failf(name, "unknown name %s%s", name, badinput.Suggest(name.Text, slices.Sorted(maps.Keys(s.Values))))
	}
	return value
}

// Parse reads a text that is one formula. start is where its first character
// stands in the user's file; its line or column may be unknown.
func Parse(text string, start badinput.Pos, resolve Resolver) (*expr.Node, error) {
	p := NewParser(text, Formula, func(line, column int) badinput.Pos {
		switch {
		case start.Line == 0:
			return start
		case line > 1:
			return badinput.Pos{File: start.File, Line: start.Line + line - 1, Column: column}
		case start.Column == 0:
			return start
		}
		return badinput.Pos{File: start.File, Line: start.Line, Column: start.Column + column - 1}
	})
	n := p.Expression(resolve)
	if !p.Done() {
		p.Unexpected("an operator or the end of the formula")
	}
	if p.err != nil {
		return nil, p.err
	}
	return n, nil
}
