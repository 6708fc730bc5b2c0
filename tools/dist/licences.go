package main

import (
	"debug/buildinfo"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
)

var (
	licenceName = regexp.MustCompile(`(?i)^((un)?licen[cs]e|copying|notice|patents)`)
	readmeName  = regexp.MustCompile(`(?i)^readme`)
)

// addLicences copies the licences and notices of Go and of each module in a binary, as those licences ask of whoever passes it on.
func addLicences(dir string, info *buildinfo.BuildInfo) error {
	args := []string{"list", "-m", "-f", "{{.Path}} {{.Dir}}"}
	for _, module := range info.Deps {
		args = append(args, module.Path)
	}
	modules, err := exec.Command("go", args...).Output()
	if err != nil {
		return fmt.Errorf("go list: %w", err)
	}
	root, err := exec.Command("go", "env", "GOROOT").Output()
	if err != nil {
		return fmt.Errorf("go env: %w", err)
	}
	for line := range strings.Lines(string(modules) + "go " + string(root)) {
		module, source, _ := strings.Cut(strings.TrimSpace(line), " ")
		if err := copyLicences(filepath.Join(dir, "licences", module), source); err != nil {
			return fmt.Errorf("%s: %w", module, err)
		}
	}
	return nil
}

func copyLicences(to, from string) error {
	entries, err := os.ReadDir(from)
	if err != nil {
		return err
	}
	name := licenceName
	if !slices.ContainsFunc(entries, func(e os.DirEntry) bool { return name.MatchString(e.Name()) }) {
		name = readmeName // where a module without such a file states its terms
	}
	if err := os.MkdirAll(to, 0o777); err != nil {
		return err
	}
	for _, entry := range entries {
		if entry.IsDir() || !name.MatchString(entry.Name()) {
			continue
		}
		text, err := os.ReadFile(filepath.Join(from, entry.Name()))
		if err == nil {
			err = os.WriteFile(filepath.Join(to, entry.Name()), text, 0o666)
		}
		if err != nil {
			return err
		}
	}
	return nil
}
