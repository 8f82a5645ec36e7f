import { appliesTo } from "../contract/case.js";
import { cases } from "../contract/cases.js";
import { cases as requestCases } from "./d1-requests.js";
import { cases as limitCases } from "./limit-cases.js";
import { platformCases } from "./platform-cases.js";

/** All that runs inside workerd for a target. */
export const casesFor = (target) => [
  ...cases.filter((each) => appliesTo(each, target)),
  ...platformCases[target.name],
  ...(target.name === "D1" ? [...limitCases, ...requestCases] : []),
];
