// Loaded before the command with `node --import`. It prints every command's arguments and flags, and runs none.
import { Command } from "commander";

const describe = (command, path) => [
  [
    path,
    {
      flags: command.options.flatMap(({ long, short, required }) =>
        [long, short].filter(Boolean).map((flag) => (required ? `${flag} <value>` : flag)),
      ),
      arguments: command.registeredArguments.length,
      needs: [
        ...command.options.filter(({ mandatory }) => mandatory).map(({ long }) => long),
        ...command.registeredArguments.filter(({ required }) => required).map((_, index) => `argument ${index + 1}`),
      ],
    },
  ],
  ...command.commands.flatMap((child) =>
    [child.name(), ...child.aliases()].flatMap((name) => describe(child, `${path} ${name}`)),
  ),
];

Command.prototype.parseAsync = async function () {
  console.log(JSON.stringify(Object.fromEntries(describe(this, this.name()))));
};
