import { z } from "zod";
import { SettingError } from "../../../common/settings.ts";
import { GitHubError } from "../../../github/errors.ts";
import type { GitHubClient } from "../../../github/rest.ts";
import { asText } from "../../json-data.ts";
import type { ToolResult } from "../../types.ts";
import { type ArgumentsOf, type Definition, defineTool, refusal } from "../define.ts";
import { RepoReader } from "./reader.ts";

interface RepoDeclaration<Shape extends z.ZodRawShape> {
  name: string;
  description: string;
  input: Shape;
  run(repo: RepoReader, args: ArgumentsOf<Shape>): Promise<ToolResult>;
}

/** Declares tools that take a `repo`, which must be one of those listed. */
export class RepoScope {
  readonly #repos: string[];
  readonly #connect: () => Promise<GitHubClient>;
  #client: GitHubClient | undefined;

  constructor(repos: string[], connect: () => Promise<GitHubClient>) {
    this.#repos = [...new Set(repos)];
    this.#connect = connect;
  }

  tool<Shape extends z.ZodRawShape>({ run, input, ...about }: RepoDeclaration<Shape>): Definition {
    return defineTool<z.ZodRawShape>({
      ...about,
      input: { repo: this.#repoArgument(), ...input },
      run: async ({ repo, ...args }, signal): Promise<ToolResult> => {
        try {
          this.#client ??= await this.#connect();
          const reader = new RepoReader(this.#client, String(repo), signal);
          return await run(reader, args as ArgumentsOf<Shape>);
        } catch (error) {
          // Another repo or another kind of request may still work.
          if (error instanceof GitHubError || error instanceof SettingError) {
            return refusal(error.message);
          }
          throw error;
        }
      },
    });
  }

  #repoArgument(): z.ZodType<string> {
    const repos = this.#repos;
    const asListed = (typed: unknown): unknown =>
      repos.find((repo) => repo.toLowerCase() === asText(typed).trim().toLowerCase()) ?? typed;
    const listed = z.enum(repos, `this job may read only ${repos.join(", ")}`);
    const argument = z.preprocess(asListed, listed);
    const [only, ...others] = repos;
    return only !== undefined && others.length === 0 ? argument.default(only) : argument;
  }
}
