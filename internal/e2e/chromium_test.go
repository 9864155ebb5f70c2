package e2e

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"github.com/chromedp/cdproto/cdp"
	"github.com/chromedp/cdproto/emulation"
	cdppage "github.com/chromedp/cdproto/page"
	"github.com/chromedp/cdproto/target"
	"github.com/chromedp/chromedp"

	"savedcards/internal/testenv"
)

// tab is a page, or a cross-site frame in one.
type tab struct {
	t      *testing.T
	ctx    context.Context
	framed bool
	// close is set for a popup.
	close func()
	// attached are the frames that the test already has.
	attached map[target.ID]bool
	console  *syncBuffer
}

// Profile preferences.
const (
	ordinaryProfile = `{}`
	cookiesBlocked  = `{"profile": {"default_content_setting_values": {"cookies": 2}}}`
)

// browsers bounds how many run at once.
var browsers = make(chan struct{}, 2)

func openChromium(t *testing.T, preferences string) *tab {
	t.Helper()
	path := testenv.Program(t, "chromium", "chromium-browser", "google-chrome")
	browsers <- struct{}{}
	profile, err := os.MkdirTemp(scratch, "chromium") //nolint:usetesting // Its helpers still write there as the test ends.
	check(t, err)
	check(t, os.Mkdir(filepath.Join(profile, "Default"), 0o700))
	check(t, os.WriteFile(filepath.Join(profile, "Default", "Preferences"), []byte(preferences), 0o600))

	options := append(chromedp.DefaultExecAllocatorOptions[:], chromedp.ExecPath(path), chromedp.UserDataDir(profile), chromedp.DisableGPU,
		chromedp.WindowSize(1280, 900), chromedp.Flag("no-sandbox", os.Geteuid() == 0), chromedp.Flag("accept-lang", "en"),
		chromedp.Flag("disable-quic", true), chromedp.Flag("disable-component-update", true),
		chromedp.Flag("host-resolver-rules", "MAP * ~NOTFOUND, EXCLUDE localhost, EXCLUDE 127.0.0.1"))
	allocator, stop := chromedp.NewExecAllocator(context.Background(), options...)
	ctx, cancel := chromedp.NewContext(allocator)
	t.Cleanup(func() {
		cancel()
		stop()
		<-browsers
	})
	b := &tab{t: t, ctx: ctx, attached: map[target.ID]bool{}, console: &syncBuffer{}}
	b.do(chromedp.Navigate("about:blank"))
	_, err = chromedp.Call(ctx, cdppage.BringToFront, cdp.Empty{}) // Or else nothing in it has the focus.
	check(t, err)
	messages := chromedp.Console(ctx)
	go func() {
		for message, err := range messages {
			if err != nil {
				return // The browser has closed.
			}
			fmt.Fprintln(b.console, message.Text)
		}
	}()
	return b
}

func (b *tab) do(actions ...chromedp.Action[chromedp.Void]) {
	b.t.Helper()
	check(b.t, chromedp.Do(b.ctx, actions...))
}

func (b *tab) open(url string) *tab {
	b.t.Helper()
	b.do(chromedp.Navigate(url))
	return b
}

// eval returns a script's value as text.
func (b *tab) eval(script string) string {
	b.t.Helper()
	value, err := chromedp.Run(b.ctx, chromedp.Evaluate[string]("(async () => String(await ("+script+")))()", chromedp.EvalAwaitPromise))
	check(b.t, err)
	return value
}

// until waits for a condition, also across a navigation.
func (b *tab) until(condition string) *tab {
	b.t.Helper()
	testenv.Eventually(b.t, condition, func() bool {
		ok, err := chromedp.Run(b.ctx, chromedp.Evaluate[bool]("document.readyState === 'complete' && Boolean("+condition+")"))
		return err == nil && ok
	})
	return b
}

func element(selector string) string {
	return "document.querySelector(" + strconv.Quote(selector) + ")"
}

func (b *tab) sees(text string) *tab {
	b.t.Helper()
	return b.until("document.body.innerText.includes(" + strconv.Quote(text) + ")")
}

// click uses the mouse in a page. Chromium takes no input aimed at a frame's own target.
func (b *tab) click(selector string) *tab {
	b.t.Helper()
	b.until(element(selector) + " && !document.querySelector('[aria-busy]')")
	if b.framed {
		b.eval(element(selector) + ".focus(), " + element(selector) + ".click()")
	} else {
		b.do(chromedp.Click(chromedp.CSS(selector)))
	}
	return b
}

func (b *tab) typeIn(selector, text string) *tab {
	b.t.Helper()
	b.until(element(selector)).do(chromedp.SendKeys(chromedp.CSS(selector), text))
	return b
}

func (b *tab) cards() []string {
	b.t.Helper()
	return strings.Fields(b.eval(`[...document.querySelectorAll("[data-binding-id]")].map(e => e.dataset.bindingId).join(" ")`))
}

// nextFrame waits for a frame that the test does not have yet, and whose address has the given part.
func (b *tab) nextFrame(part string) *tab {
	b.t.Helper()
	ctx, cancel := chromedp.NewContext(b.ctx, chromedp.WithTargetID(b.nextTarget("iframe", part)), chromedp.WithDetachOnCancel())
	b.t.Cleanup(cancel)
	return &tab{t: b.t, ctx: ctx, framed: true}
}

// popup is nextFrame for a new window.
func (b *tab) popup(part string) *tab {
	b.t.Helper()
	ctx, cancel := chromedp.NewContext(b.ctx, chromedp.WithTargetID(b.nextTarget("page", part)))
	b.t.Cleanup(cancel)
	return &tab{t: b.t, ctx: ctx, close: cancel}
}

func (b *tab) nextTarget(kind, part string) (id target.ID) {
	b.t.Helper()
	testenv.Eventually(b.t, kind+" at "+part, func() bool {
		targets, err := chromedp.Targets(b.ctx)
		check(b.t, err)
		for _, info := range targets {
			if info.Type == kind && strings.Contains(info.URL, part) && !b.attached[info.TargetID] {
				id = info.TargetID
			}
		}
		return id != ""
	})
	b.attached[id] = true
	return id
}

func (b *tab) prefer(scheme string) {
	b.t.Helper()
	_, err := chromedp.Call(b.ctx, emulation.SetEmulatedMedia, emulation.SetEmulatedMediaParams{
		Features: []*emulation.MediaFeature{{Name: "prefers-color-scheme", Value: scheme}},
	})
	check(b.t, err)
}

func (b *tab) disableScripts() {
	_, err := chromedp.Call(b.ctx, emulation.SetScriptExecutionDisabled, emulation.SetScriptExecutionDisabledParams{Value: true})
	check(b.t, err)
}

func axeCore(t *testing.T) string {
	t.Helper()
	source, err := os.ReadFile(os.Getenv("AXE_CORE"))
	if err != nil {
		testenv.Missing(t, "axe-core: set AXE_CORE to its axe.min.js")
	}
	return string(source)
}

// wantAccessible runs all of axe-core's default rules, and the one for the size of targets.
func (b *tab) wantAccessible(axe, name string) {
	b.t.Helper()
	_, err := chromedp.Run(b.ctx, chromedp.Evaluate[bool]("if (!window.axe) {"+axe+"\n}; true"))
	check(b.t, err)
	equal(b.t, name+": violations", b.eval(`axe.run({iframes: false, resultTypes: ["violations"], rules: {"target-size": {enabled: true}}})
		.then(r => r.violations.map(v => v.id + ": " + v.nodes[0].html + " " + v.nodes[0].failureSummary).join("\n"))`), "")
	equal(b.t, name+": scrolls sideways", b.eval(`document.documentElement.scrollWidth > document.documentElement.clientWidth`), "false")
}

// wantFitsLargeText looks at a page at 320 px, with its text at 200%.
func (b *tab) wantFitsLargeText(name string) {
	b.t.Helper()
	b.do(chromedp.EmulateViewport(320, 800))
	b.eval(`document.documentElement.style.fontSize = "200%"`)
	equal(b.t, name+": scrolls sideways with large text", b.eval(`document.documentElement.scrollWidth > document.documentElement.clientWidth`), "false")
	b.eval(`document.documentElement.style.fontSize = ""`)
}
