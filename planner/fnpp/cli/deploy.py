from pathlib import Path

import click

from fnpp.cli.playbook_options import AnsibleFlags, playbook_options, require_success
from fnpp.model.errors import InputError, Problem


@click.command("deploy")
@click.option("--check", is_flag=True, help="Change nothing, and say what would change.")
@click.option("--diff", is_flag=True, help="List each change, flows included.")
@click.option(
    "--tags",
    "-t",
    metavar="TAGS",
    help="Only these of runtime, images, switches, services, controller, flows.",
)
@click.option("--rollback", is_flag=True, help="Return to the previous plan.")
@playbook_options
def command(
    output: Path, flags: AnsibleFlags, check: bool, diff: bool, tags: str | None, rollback: bool
) -> None:
    """Make the plan so: bridges, services, controller and flows.

    This runs deploy.yml, as `ansible-playbook deploy.yml` does in the output folder.
    """
    from fnpp.cli.plan_summary import output_flag
    from fnpp.operate.publish import restore_previous

    more = [*["--check"] * check, *["--diff"] * diff, *([f"--tags={tags}"] if tags else [])]
    if rollback:
        if check:
            raise InputError(
                Problem(
                    "--rollback",
                    "it restores the folder's files, so it cannot be only checked",
                    "leave out --check",
                )
            )
        restored = restore_previous(output)
        click.echo(
            f"Restored plan {restored.id} in {output}, with fog nodes {', '.join(restored.plan.fog_nodes)}"
        )
        more.append("--extra-vars=fnpp_preflight_rollback=true")
    deploy(output, flags, *more)
    if not check:
        click.echo(f"Next: fnpp verify{output_flag(output)}")


def deploy(output: Path, flags: AnsibleFlags, *more: str) -> None:
    outcome = flags.run(output, "deploy", *more)
    require_success(outcome, "the deployment")
    click.echo(changes_line(outcome.changed, "Deployed", checked="--check" in more))


def changes_line(changed: dict[str, int], done: str, checked: bool) -> str:
    count = sum(map(bool, changed.values()))
    if checked:
        return f"Checked: {count} of {len(changed)} hosts would change."
    return f"{done}: {count} of {len(changed)} hosts changed."
