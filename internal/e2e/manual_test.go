package e2e

import (
	"cmp"
	"fmt"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"savedcards/internal/testenv"
)

// example returns the manual's block of code that names a file in its first line.
func example(t *testing.T, page, file string) string {
	text, err := os.ReadFile("../../docs/" + page)
	check(t, err)
	m := regexp.MustCompile("(?s)```\\w+\n([^\n]* " + regexp.QuoteMeta(file) + ".*?)```").FindSubmatch(text)
	if m == nil {
		t.Fatalf("%s has no example %s", page, file)
	}
	return string(m[1])
}

// runShop runs a server made of the given files. ADDRESS in its command line and environment is where it listens.
func runShop(t *testing.T, address string, environ []string, files map[string]string, line ...string) (dir string) {
	dir = t.TempDir()
	for name, content := range files {
		check(t, os.WriteFile(filepath.Join(dir, name), []byte(content), 0o600))
	}
	if line[0] == "go" { // Built within this module, for its JWT library.
		build := exec.Command("go", "build", "-o", filepath.Join(dir, "shop"), filepath.Join(dir, "token.go"), filepath.Join(dir, "shop.go"))
		if out, err := build.CombinedOutput(); err != nil {
			t.Fatalf("%v: %s", err, out)
		}
		line = []string{filepath.Join(dir, "shop")}
	}
	shop := exec.Command(testenv.Program(t, line[0]), strings.Fields(strings.ReplaceAll(strings.Join(line[1:], " "), "ADDRESS", address))...)
	shop.Dir, shop.Env = dir, append(append(os.Environ(), environ...), "ADDRESS="+address)
	testenv.Serve(t, shop, address)
	return dir
}

// The shops' own parts, which take a header's word for who is signed in.
const (
	phpShop = `<?php
function current_customer_id() { return isset($_SERVER['HTTP_USER']) ? urldecode($_SERVER['HTTP_USER']) : null; }
function set_card_state($customer, $card, $state, $sequence) { file_put_contents('events', "$state $customer", FILE_APPEND); }`
	nodeShop = `export const currentCustomerId = (req) => req.headers.user && decodeURIComponent(req.headers.user);`
	nodeMain = `import { createServer } from "node:http"; import { savedCardsToken } from "./token.mjs";
createServer(savedCardsToken).listen(process.env.ADDRESS.split(":")[1], "127.0.0.1");`
	pythonShop = `from urllib.parse import unquote
def current_customer_id(environ): return unquote(environ["HTTP_USER"]) if "HTTP_USER" in environ else None`
	pythonMain = `import os, savedcards_token; from wsgiref.simple_server import make_server
make_server("127.0.0.1", int(os.environ["ADDRESS"].split(":")[1]), savedcards_token.application).serve_forever()`
	goShop = `package main
import ("net/http"; "net/url"; "os")
func currentCustomerID(r *http.Request) string { id, _ := url.PathUnescape(r.Header.Get("User")); return id }
func main() { http.ListenAndServe(os.Getenv("ADDRESS"), http.HandlerFunc(savedCardsToken)) }`
)

func TestManualsTokenEndpoints(t *testing.T) {
	t.Parallel()
	for file, shop := range map[string]struct {
		files map[string]string
		line  string
	}{
		"token.php":           {map[string]string{"shop.php": phpShop}, "php -S ADDRESS"},
		"token.mjs":           {map[string]string{"shop.mjs": nodeShop, "main.mjs": nodeMain}, "node main.mjs"},
		"savedcards_token.py": {map[string]string{"shop.py": pythonShop, "main.py": pythonMain}, "python3 main.py"},
		"token.go":            {map[string]string{"shop.go": goShop}, "go"},
	} {
		parallel(t, file, func(t *testing.T) {
			const customer = "Иван/1"
			address := testenv.FreeAddress(t)
			endpoint := "http://" + address + "/token.php"
			s := start(t, adding, settings{"LOGIN_URL": endpoint})
			id := s.card(customer, visa, "C")
			shop.files[file] = example(t, "integration.md", file)
			// The shop reads the settings as they may be typed, in the middle of a rotation.
			typed := []string{"SAVEDCARDS_PUBLIC_URL=" + s.url + "/", "SAVEDCARDS_HANDOFF_SECRET=" + handoffSecret + " , old-secret"}
			runShop(t, address, typed, shop.files, strings.Fields(shop.line)...)

			s.visitor().post(endpoint, nil).want(401)
			v := s.visitor().with("User", url.PathEscape(customer))
			var reply struct{ Token string }
			v.post(endpoint, nil).want(200).decode(&reply)
			v.post("/embed/session", form{"token": {reply.Token}}).want(200)

			list := v.get(v.get("/cards").click("main a").want(303).header.Get("Location")).want(200)
			equal(t, "cards", list.cards(), []string{id})
			list.click(`a[href$="/add"]`).want(200, "will be saved to this account")
		})
	}
}

func TestManualsWebhookReceiver(t *testing.T) {
	t.Parallel()
	address := testenv.FreeAddress(t)
	s := start(t, settings{"WEBHOOK_URL": "http://" + address + "/webhook.php"})
	dir := runShop(t, address, s.environ(), map[string]string{"shop.php": phpShop, "webhook.php": example(t, "api.md", "webhook.php")}, "php", "-S", "ADDRESS")
	s.visitor().with("Webhook-Timestamp", fmt.Sprint(s.now().Unix())).with("Webhook-Signature", "v1,forged").post(s.env["WEBHOOK_URL"], nil).want(400)

	out, code := s.run("webhooks", "test")
	equal(t, out, code, 0)
	s.startJobs()
	id := s.card("Иван", visa, "C")
	s.enter("Иван").remove(id)
	testenv.Eventually(t, "the event", func() bool {
		events, _ := os.ReadFile(filepath.Join(dir, "events"))
		return string(events) == "removed Иван"
	})
}

func TestManualsWebhookReceiverIgnoresASandbox(t *testing.T) {
	t.Parallel()
	const body = `{"sandbox":true,"type":"card.removed","data":{"client_id":"a","sequence":1,"card":{"id":"b","state":"removed"}}}`
	for rehearsal, want := range map[string]string{"": "", "1": "removed a"} {
		address := testenv.FreeAddress(t)
		files := map[string]string{"shop.php": phpShop, "webhook.php": example(t, "api.md", "webhook.php")}
		dir := runShop(t, address, []string{"SAVEDCARDS_WEBHOOK_SECRET=whsec_a2V5", "REHEARSAL=" + rehearsal}, files, "php", "-S", "ADDRESS")
		newVisitor(t, "http://"+address).signing("key", body, 0, "").do("POST", "/webhook.php", "application/json", body).want(204)
		events, _ := os.ReadFile(filepath.Join(dir, "events"))
		equal(t, "events", string(events), want)
	}
}

func TestManualsLinksLeadSomewhere(t *testing.T) {
	t.Parallel()
	pages, err := filepath.Glob("../../docs/*.md")
	check(t, err)
	anchorOf := strings.NewReplacer(" ", "-", "'", "", "?", "", ",", "", ".", "").Replace
	for _, page := range append(pages, "../../README.md", "../../README.ru.md") {
		text, err := os.ReadFile(page)
		check(t, err)
		for _, link := range regexp.MustCompile(`\]\(([^)#]*)#?([^)]*)\)`).FindAllStringSubmatch(string(text), -1) {
			target := filepath.Join(filepath.Dir(page), cmp.Or(link[1], filepath.Base(page)))
			if _, err := os.Stat(target); err != nil {
				t.Errorf("%s: %v", page, err)
			} else if link[2] != "" {
				headings, _ := os.ReadFile(target)
				contains(t, anchorOf(strings.ToLower(string(headings))), "#-"+link[2]+"\n")
			}
		}
	}
}
