namespace Seatwarden.Apps.LmxEndUtil;

/// <summary>
/// A set of related commands with their options. In lmxendutil a command is a flag like any other, and may be anywhere on the
/// line.
/// </summary>
internal abstract class Verb
{
    protected abstract Option[] Commands { get; }

    protected abstract Option[] Options { get; }

    public static void AddAll(RootCommand root, Verb[] verbs)
    {
        var commands = verbs.SelectMany(verb => verb.Commands);
        var options = verbs.SelectMany(verb => verb.Options);
        root.AddOptions(commands.Union(options));
        root.SetAction((result, _) => DispatchAsync(root, verbs, result));
    }

    protected static string Required(Option<string> option, Option command, ParseResult result) =>
        result.GetValue(option) ?? throw CommandLine.Misuse($"{command.Name} needs {option.Name}.");

    protected static void RefuseAny(IEnumerable<Option> options, Option command, ParseResult result)
    {
        if (options.FirstOrDefault(option => result.GetResult(option) is { Implicit: false }) is { } stray)
        {
            throw CommandLine.Misuse($"{stray.Name} does not go with {command.Name}.");
        }
    }

    protected abstract Task<int> RunAsync(Option command, ParseResult result);

    private static Task<int> DispatchAsync(RootCommand root, Verb[] verbs, ParseResult result)
    {
        var given = root.Options.Where(option => result.GetResult(option) is { Implicit: false }).ToList();
        // Take the last verb that matches, since -hostid is both a command and an option of -activate.
        var verb = verbs.LastOrDefault(candidate => candidate.Commands.Intersect(given).Any())
            ?? throw CommandLine.Misuse("Give a command, such as -licstat or -hostid. See lmxendutil --help.");
        var command = verb.Commands.Intersect(given).First();
        RefuseAny(given.Except([command, .. verb.Options]), command, result);
        return verb.RunAsync(command, result);
    }
}
