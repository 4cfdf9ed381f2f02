// A past of any length, written straight into D1, since a million runs cannot be run.
// Run number n is the nth newest, and all about it is drawn from n. So a short history is the
// recent end of a long one, except that its few rare rows are spread over whatever length it has.
import { ERROR_KINDS } from "../../../src/common/failure.ts";
import { ORG_ID } from "../../../src/store/db.ts";

export const RARE = { runs: 20, reason: "replay", errorKind: "shutdown", action: "user.delete" };
const GAP_MS = 2_000;
const RUNS_PER_BATCH = 50_000;
const RUNS_PER_AUDIT_ENTRY = 10;

const COMMON_ERRORS = ["timeout", "llm_error", "delivery_failed", "cancelled"];
const OTHER_ERRORS = ERROR_KINDS.filter((kind) => kind !== RARE.errorKind);
const ACTIONS = ["schedule.run_now", "file.write", "file.create", "repo.push", "task.run"];

interface Job {
  id: string;
  kind: string;
  name: string;
  repoId: string;
}

export interface Past {
  length: number;
  endsAt: number;
  /** The busy one has 30% of the runs, the hook 10%, and the others share the rest. */
  jobs: { busy: Job; hook: Job; rare: Job; others: Job[] };
}

export const idOfRun = (n: number) => `${n.toString(16).padStart(8, "0")}${ORG_ID.slice(8)}`;
export const timeOfRun = ({ endsAt }: Past, n: number) => endsAt - n * GAP_MS;
/** Of the entry that is about as old as this run. */
export const idOfAuditEntry = ({ length }: Past, n: number) => (length - n) / RUNS_PER_AUDIT_ENTRY;

/** SQL for a number below `bound` that looks random, and depends only on n and the seed. */
function draw(seed: number, bound: number) {
  const mixed = `((n * 1103515245 + ${seed} * 12345701) % 2147483647)`;
  return `(${mixed} * ${mixed} % 2147483629 % ${bound})`;
}

function pick(seed: number, choices: readonly string[]) {
  const cases = choices.map((choice, index) => `when ${index} then '${choice}'`);
  return `case ${draw(seed, choices.length)} ${cases.join(" ")} end`;
}

/** From the oldest to the newest, as they would have been written. */
function countDown(from: number, to: number, step = 1) {
  return `numbers(n) as (
    select ${from} union all select n - ${step} from numbers where n - ${step} >= ${to})`;
}

function runsBetween({ length, endsAt, jobs }: Past, oldest: number, newest: number) {
  const isRare = (place: number) => `n % ${length / RARE.runs} = ${place}`;
  const { busy, hook, rare, others } = jobs;
  const rows = [busy, hook, rare, ...others].map(
    ({ id, kind, name, repoId }, place) => `(${place}, '${id}', '${kind}', '${name}', '${repoId}')`,
  );
  return `
    with recursive ${countDown(oldest, newest)},
    jobs(place, id, kind, name, repo_id) as materialized (values ${rows}),
    drawn as materialized (
      select n, ${endsAt} - n * ${GAP_MS} as at,
        case when ${isRare(1)} then 2 when ${draw(1, 10)} < 3 then 0 when ${draw(1, 10)} = 3 then 1
          else 3 + ${draw(2, others.length)} end as place,
        case when ${isRare(2)} then '${RARE.reason}' when ${draw(3, 100)} < 3 then 'manual'
          when ${draw(3, 1000)} = 999 then 'backfill' end as reason,
        case when ${isRare(3)} then '${RARE.errorKind}'
          when ${draw(4, 1000)} < 78 then ${pick(5, COMMON_ERRORS)}
          when ${draw(4, 1000)} < 80 then ${pick(6, OTHER_ERRORS)} end as error
      from numbers
    )
    insert into runs (id, org_id, repo_id, owner, repo_name, revision, skill_path, job_kind, job_id,
      job_name, provider, model, fire_reason, fire_time, created_at, started_at, finished_at,
      status, error_kind, error_msg, tokens_in, tokens_out, cost_cents, result)
    select printf('%08x${ORG_ID.slice(8)}', n), '${ORG_ID}', repo_id, 'local', 'bench', 'abc123',
      'check', kind, jobs.id, name, 'openai', 'gpt-5-mini', coalesce(reason, kind),
      iif(reason is null, at, null), at, at, at + 900,
      case when error is null then 'succeeded' when error = 'delivery_failed' then 'partial_failure'
        else 'failed' end,
      error, 'It ended with ' || error || '.', 20, 5, 0.01,
      '{"output":"All is well.","outputs":{},"memory":null}'
    from drawn cross join jobs using (place)`;
}

/** The slots and notifications of those runs. */
function tracesBetween(oldest: number, newest: number) {
  const source = `from runs where id between '${idOfRun(newest)}' and '${idOfRun(oldest)}'`;
  return [
    `insert into slots (org_id, schedule_id, fire_time, last_fire_time, count, outcome, run_id)
      select org_id, job_id, fire_time, fire_time, 1, 'ran', id ${source} and fire_time`,
    `insert into notifications (org_id, run_id, position, kind, target, status, created_at)
      select org_id, id, 0, 'http', 'example.com', iif(error_kind is null, 'sent', 'failed'),
        finished_at ${source}`,
  ];
}

function auditEntries({ length, endsAt }: Past) {
  return `
    with recursive ${countDown(length, 1, RUNS_PER_AUDIT_ENTRY)}
    insert into audit_log (org_id, ts, actor, action, target_kind, detail)
    select '${ORG_ID}', ${endsAt} - n * ${GAP_MS}, 'ada',
      iif(n % ${length / RARE.runs} = 0, '${RARE.action}', ${pick(7, ACTIONS)}), 'schedule', '{}'
    from numbers`;
}

const TALLIES = [
  `insert into hour_tallies (start, succeeded, partly_failed, failed, cancelled)
    select finished_at / 3600000 * 3600000 as start, total(status = 'succeeded'),
      total(status = 'partial_failure'), total(status = 'failed' and error_kind != 'cancelled'),
      total(error_kind = 'cancelled')
    from runs group by start`,
  `insert into start_tallies (schedule_name, count) select job_name, count(*) from runs group by 1`,
  `insert into ending_tallies
      (status, provider, bucket, count, duration_ms, tokens_in, tokens_out, cost_cents)
    select status, provider, '1', count(*), sum(finished_at - started_at), sum(tokens_in),
      sum(tokens_out), sum(cost_cents)
    from runs group by status`,
  `insert into delivery_tallies (kind, sent, failed)
    select 'http', total(status = 'sent'), total(status = 'failed') from notifications`,
  `insert into standings
      (schedule_id, last_run_id, last_run_at, last_success_at, last_failure_id, failing_streak)
    select job_id, min(id), max(finished_at), max(iif(error_kind is null, finished_at, null)),
      min(iif(error_kind is null, null, id)),
      min(id) is min(iif(error_kind is null, null, id))
    from runs not indexed where job_kind = 'schedule' group by job_id`,
];

/** For a deployment that has had no run yet. */
export async function writeHistory(database, past: Past) {
  const run = (statements: string[]) =>
    database.batch(statements.map((statement) => database.prepare(statement)));
  for (let oldest = past.length; oldest > 0; oldest -= RUNS_PER_BATCH) {
    const newest = Math.max(1, oldest - RUNS_PER_BATCH + 1);
    await run([runsBetween(past, oldest, newest), ...tracesBetween(oldest, newest)]);
  }
  await run([auditEntries(past), ...TALLIES]);
}
