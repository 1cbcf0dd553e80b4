name: emu
description: Runs an experiment on a pull request's base and head with the same seeds, and keeps one comment with the changes.

inputs:
  experiment:
    description: The experiment's file, from the root of the repository.
    required: true
  setup:
    description: A command that readies a checkout, such as npm ci && npm run build. It runs at the root of each side.
    default: ""
  run-flags:
    description: Flags of emu run for both sides, such as --runs 50 or --allow-exec. They are split at spaces.
    default: ""
  gate-flags:
    description: Flags for the comparison, such as --gate stall_s=10% --strict. They are split at spaces.
    default: ""
  token:
    description: The token to comment with. It needs to write to pull requests.
    default: ${{ github.token }}

outputs:
  results:
    description: The folder of the head's results, with report.html.
    value: ${{ steps.head.outputs.results }}

runs:
  using: composite
  steps:
    - uses: actions/setup-go@v5
      with:
        go-version: "1.26"
        cache: false

    - name: Install emu
      shell: bash
      run: |
        go -C "$GITHUB_ACTION_PATH" build -o "$RUNNER_TEMP/emu-bin/" ./cmd/emu
        echo "$RUNNER_TEMP/emu-bin" >>"$GITHUB_PATH"

    - name: Run the base
      id: base
      shell: bash
      env:
        BASE: ${{ github.event.pull_request.base.sha }}
        EXPERIMENT: ${{ inputs.experiment }}
        SETUP: ${{ inputs.setup }}
        RUN_FLAGS: ${{ inputs.run-flags }}
      run: |
        : "${BASE:?this action compares the two sides of a pull request, so it needs that event}"
        work=$(mktemp -d "$RUNNER_TEMP/emu.XXXXXX")
        echo "work=$work" >>"$GITHUB_OUTPUT"
        git cat-file -e "$BASE^{commit}" 2>/dev/null || git fetch --quiet --depth=1 origin "$BASE"
        git worktree add --quiet --detach "$work/base" "$BASE"
        cd "$work/base"
        [ -f "$EXPERIMENT" ] || exit 0
        bash -eo pipefail -c "$SETUP"
        read -rd '' -a flags <<<"$RUN_FLAGS" || true
        # A base whose own checks fail is still a baseline.
        emu run "$EXPERIMENT" "${flags[@]}" --format json >"$work/baseline.json" || [ $? = 1 ]

    - name: Run the head
      id: head
      shell: bash
      env:
        WORK: ${{ steps.base.outputs.work }}
        EXPERIMENT: ${{ inputs.experiment }}
        SETUP: ${{ inputs.setup }}
        RUN_FLAGS: ${{ inputs.run-flags }}
        GATE_FLAGS: ${{ inputs.gate-flags }}
      run: |
        bash -eo pipefail -c "$SETUP"
        if [ -f "$WORK/baseline.json" ]; then
          read -rd '' -a flags <<<"$RUN_FLAGS $GATE_FLAGS" || true
          # jq would round a long seed.
          flags+=(--baseline "$WORK/baseline.json" --seed "$(grep -Eom1 '"seed": -?[0-9]+' "$WORK/baseline.json" | cut -d' ' -f2)")
        else
          read -rd '' -a flags <<<"$RUN_FLAGS" || true
          printf 'The base has no such experiment, so there is nothing to compare with yet.\n\n' >"$WORK/comment.md"
        fi
        code=0
        emu run "$EXPERIMENT" "${flags[@]}" --out "$WORK/results" --format markdown >>"$WORK/comment.md" || code=$?
        if [ "$code" -gt 1 ]; then
          echo "emu stopped with exit code $code, so there is no result. The job's log says why." >"$WORK/comment.md"
        fi
        cat "$WORK/comment.md" >>"$GITHUB_STEP_SUMMARY"
        printf 'code=%s\nresults=%s\n' "$code" "$WORK/results" >>"$GITHUB_OUTPUT"

    - name: Comment
      shell: bash
      env:
        WORK: ${{ steps.base.outputs.work }}
        TOKEN: ${{ inputs.token }}
        NUMBER: ${{ github.event.pull_request.number }}
        COMMIT: ${{ github.event.pull_request.head.sha }}
        MARK: "<!-- emu: ${{ inputs.experiment }} -->"
      run: |
        api() {
          curl --silent --show-error --fail --request "$1" "$GITHUB_API_URL/repos/$GITHUB_REPOSITORY/issues/$2" \
            --header "Authorization: Bearer $TOKEN" --header "Accept: application/vnd.github+json" "${@:3}"
        }
        comment() {
          local page=1 comments id method=POST path=$NUMBER/comments
          while comments=$(api GET "$NUMBER/comments?per_page=100&page=$page") || return 1; [ "$(jq length <<<"$comments")" != 0 ]; do
            id=$(jq 'map(select(.body | startswith(env.MARK)))[0].id // empty' <<<"$comments")
            [ -z "$id" ] || { method=PATCH path=comments/$id; break; }
            page=$((page + 1))
          done
          # A comment may have 65,536 characters.
          jq -Rs '{body: "\(env.MARK)\n\(.[:65000])\nAt \(env.COMMIT)."}' "$WORK/comment.md" |
            api "$method" "$path" --header "Content-Type: application/json" --data-binary @- >/dev/null
        }
        comment || echo "::warning::The comment could not be written, as happens for a fork. The table is in the job's summary."

    - name: Pass or fail
      shell: bash
      env:
        CODE: ${{ steps.head.outputs.code }}
      run: exit "$CODE"
