// The cards that answer a stakeholder's questions.
import { assign, element } from "./elements.js";

function meter([share, yardstick]) {
  const [now, before] = [element("i", "dp-now"), element("i", "dp-before")];
  now.style.width = `${100 * share}%`;
  before.style.width = `${100 * yardstick}%`;
  return assign(element("div", "dp-meter", before, now), { "aria-hidden": true });
}

function line({ text, warning, button, ...request }, act) {
  const made = element("p", warning ? "dp-warning" : "", text);
  if (button && act) {
    const press = element("button", "dp-action", button);
    press.onclick = () => act(request);
    made.append(" ", press);
  }
  return made;
}

/** A frame's answers with what came later: lines for a question that it has, or a whole answer to one more. */
export function merged(answers, extras) {
  const all = answers.map((answer) => ({ ...answer }));
  for (const extra of extras) {
    const same = all.find(({ question }) => question === extra.question);
    if (!same) all.push({ ...extra });
    else same.lines = [...same.lines, ...extra.lines];
  }
  return all;
}

/** Without `act` there is nobody to ask, so there are no buttons. A card that is unchanged keeps the focus. */
export function showAnswers(list, answers, act) {
  while (list.children.length > answers.length) list.lastChild.remove();
  answers.forEach((answer, index) => {
    const card = list.children[index] ?? list.appendChild(element("section", "dp-answer"));
    const content = JSON.stringify(answer);
    if (card.content === content) return;
    card.content = content;
    card.replaceChildren(
      element("h2", "", answer.question),
      ...(answer.figure ? [element("strong", "", answer.figure)] : []),
      ...(answer.meter ? [meter(answer.meter)] : []),
      ...answer.lines.map((each) => line(each, act)),
    );
  });
}
