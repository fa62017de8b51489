// How the formgrader's page saves. nbgrader's own script shows a mark as entered whether or not it
// was stored, and turns 45 out of 4 into full marks. Here a mark's box shows what is stored, and
// whatever could not be stored is named beside it. saving.py is the server's half.
"use strict";

{
  /** @type {any} nbgrader's globals, and the digest of each answer on this page */
  const page = window;
  const SECONDS = 15; // for the server to reply
  /** @type {Map<Element, HTMLElement>} each box whose last change was not saved, and its notice */
  const failed = new Map();
  let [queue, waiting] = [Promise.resolve(), 0];

  /** @param {Element} box @param {string} words what went wrong, or "" if nothing did */
  const report = (box, words) => {
    failed.get(box)?.remove();
    failed.delete(box);
    if (!words) return;
    const notice = document.createElement("p");
    Object.assign(notice, { className: "alert alert-danger", role: "alert", textContent: words });
    box.closest(".panel-heading, .panel-footer")?.append(notice);
    notice.scrollIntoView({ block: "nearest" });
    failed.set(box, notice);
  };

  /** Return why the server did not store a change, or "" if it did.
   * @param {any} model @param {string} field @param {unknown} value */
  const send = async (model, field, value) => {
    const answer = page.answers[model.get("name")];
    try {
      const reply = await fetch(model.url(), {
        method: "PUT",
        headers: { "X-CSRFToken": page.getCookie("_xsrf") },
        body: JSON.stringify({ ...model.toJSON(), [field]: value, was: model.get(field), answer }),
        signal: AbortSignal.timeout(1000 * SECONDS),
      });
      if (reply.status === 409) return (await reply.json()).message;
      if (!reply.ok) return `The server replied with error ${reply.status}. Reload the page.`;
      model.set(await reply.json());
      return "";
    } catch {
      return "The server does not answer. Start the formgrader again, and use its new address.";
    }
  };

  /** @param {any} view @param {HTMLInputElement} box @param {string} field @param {unknown} value */
  const save = (view, box, field, value) => {
    waiting += 1;
    view.animateSaving();
    queue = queue.then(async () => {
      const reason = await send(view.model, field, value);
      const isMark = field === "manual_score";
      report(box, reason && `Not saved: ${isMark ? (value ?? "no mark") : "this comment"}. ${reason}`);
      waiting -= 1;
      if (!reason) return view.animateSaved();
      view.$glyph.stop().hide();
      if (isMark) view.render(); // a comment stays in its box, to be copied
    });
  };

  Object.assign(page.GradeUI.prototype, {
    /** @this {any} */
    save() {
      const [box, most] = [this.$score[0], this.model.get("max_score")];
      const mark = box.value === "" ? null : Number(box.value);
      if (!box.validity.badInput && (mark === null || (mark >= 0 && mark <= most))) {
        return save(this, box, "manual_score", mark);
      }
      report(box, `Not saved: ${box.value || "that"} is not a mark from 0 to ${most}.`);
      this.render();
    },
    /** @this {any} */
    assignFullCredit() {
      this.$score.val(this.model.get("max_score")).change().select();
    },
    /** @this {any} */
    assignNoCredit() {
      this.model.set("extra_credit", null);
      this.$score.val(0).change().select();
    },
  });
  /** @this {any} */
  page.CommentUI.prototype.save = function () {
    save(this, this.$comment[0], "manual_comment", this.$comment.val());
  };

  // Until nbgrader's script has loaded what is stored, nothing would save what is typed.
  addEventListener("DOMContentLoaded", () => page.$(".score, .comment").prop("readOnly", true));
  for (const { prototype } of [page.GradeUI, page.CommentUI]) {
    const { initialize } = prototype;
    /** @this {any} */
    prototype.initialize = function () {
      initialize.call(this);
      const box = this.$score ?? this.$comment.attr("placeholder", "Your comment, with $maths$");
      box.prop("readOnly", false).attr("autocomplete", "off");
    };
  }

  const leaveBox = () => /** @type {HTMLElement | null} */ (document.activeElement)?.blur();
  /** Go to another page once every save has ended. @param {() => void} go */
  const leave = (go) => {
    leaveBox();
    void queue.then(go);
  };
  page.FormGrader.prototype.save = leave; // the keys for the next and previous submissions
  addEventListener("click", (event) => {
    const link = /** @type {Element} */ (event.target).closest("a");
    if (!link?.href || !waiting) return;
    event.preventDefault();
    leave(() => location.assign(link.href));
  });
  addEventListener("beforeunload", (event) => {
    leaveBox();
    if (waiting || failed.size) event.preventDefault(); // the browser asks before it leaves
  });
  addEventListener("pageshow", (event) => event.persisted && location.reload());

  // A box may read "3,5" as 35.
  addEventListener("beforeinput", (event) => {
    if (event.data?.includes(",") && /** @type {Element} */ (event.target).matches(".score")) {
      event.preventDefault();
      document.execCommand("insertText", false, event.data.replace(/,/g, "."));
    }
  });
}
