namespace Seatwarden.Apps.LmxEndUtil;

/// <summary>Related commands. In this utility a command is a flag like any other, and may stand anywhere on the line.</summary>
internal abstract class Verb
{
    protected abstract Option[] Commands { get; }

    protected abstract Option[] Options { get; }

    public static void AddAll(RootCommand root, Verb[] verbs)
    {
        verbs.SelectMany(verb => verb.Commands).Concat(verbs.SelectMany(verb => verb.Options)).Distinct().ToList().ForEach(root.Add);
        root.SetAction((result, _) =>
        {
            var given = root.Options.Where(option => result.GetResult(option) is { Implicit: false }).ToList();
            // -hostid is a command, and also an option of -activate.
            var verb = verbs.LastOrDefault(candidate => candidate.Commands.Intersect(given).Any()) ?? throw CommandLine.Misuse("Give a command, such as -licstat or -hostid. See lmxendutil --help.");
            var command = verb.Commands.Intersect(given).First();
            return given.Except([command, .. verb.Options]).FirstOrDefault() is { } stray
                ? throw CommandLine.Misuse($"{stray.Name} does not go with {command.Name}.")
                : verb.RunAsync(command, result);
        });
    }

    protected abstract Task<int> RunAsync(Option command, ParseResult result);
}
