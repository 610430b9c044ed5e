// One result in full: its answer, its outputs and its pictures. It is a job's, or a point's in a sweep.

import { fill, html } from "../dom.js";
import { Outputs } from "../outputs/view.js";
import { answer } from "./answer.js";
import { PathCard, waypoints } from "./path.js";
import { PavingCard } from "./paving.js";
import { ProfileCard } from "./profile.js";
import { extremesCard, importanceCard, rangeSharesCard, requirementsCard } from "./requirements.js";

/** @typedef {import("../types.js").Result} Result */

export class Report {
  /**
   * @param {import("./question.js").Question} question
   * @param {import("./picture.js").Source} source
   */
  constructor(question, source) {
    this.question = question;
    this.source = source;
    /** @type {Result | null} */
    this.drawn = null;
    this.answer = html("div", { class: "answer" });
    this.outputs = new Outputs(question.tolerance);
    this.pictures = html("div", { class: "pictures" });
    this.path = new PathCard();
    const { variables, hasConstraint, given } = question;
    this.paving = variables.length && hasConstraint ? new PavingCard(source, variables, given.length > 0) : null;
    /** @type {(Element | false)[] | null} The pictures that only a last result has. */
    this.closing = null;
  }

  /** @param {import("../dom.js").Child[]} words What stands in the answer's place. */
  withdraw(...words) {
    fill(this.answer, html("div", { class: "verdict" }, ...words));
    fill(this.pictures);
    this.outputs.draw([]);
    this.drawn = null;
  }

  /**
   * @param {Result} result
   * @param {boolean} isFinal
   */
  draw(result, isFinal) {
    const { question, paving } = this;
    if (paving) {
      this.include(paving.node);
      paving.follow(result, isFinal);
    }
    if (this.drawn !== result) {
      fill(this.answer, ...answer(result, question));
      this.outputs.draw(result.outputs || []);
      const points = waypoints([...question.fixed, ...result.parameters]);
      if (points.length > 1) {
        this.include(this.path.node);
        this.path.draw(points);
      }
    }
    this.drawn = result;
    if (!isFinal || !question.hasConstraint || this.closing) return;
    const profile = result.parameters.length > 0 && new ProfileCard(this.source, result).node;
    const ofRanges = [extremesCard(result), rangeSharesCard(result)];
    this.closing = [...ofRanges, importanceCard(result), profile, requirementsCard(result)];
    this.closing.forEach((picture) => this.include(picture));
  }

  /** @param {Element | false} picture */
  include(picture) {
    if (picture && !this.pictures.contains(picture)) this.pictures.append(picture);
  }
}
