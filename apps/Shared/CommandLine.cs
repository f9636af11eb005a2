using System.CommandLine.Help;
using System.CommandLine.Invocation;
using System.CommandLine.Parsing;
using System.Text;
using Seatwarden.Licensing;
using Seatwarden.Licensing.Text;

namespace Seatwarden.Apps;

/// <summary>
/// What all our programs share on the command line: help with examples, a version, and errors without a stack trace.
/// </summary>
internal static class CommandLine
{
    public static RootCommand Root(string description, string examples)
    {
        var root = new RootCommand(description);
        var help = root.Options.OfType<HelpOption>().Single();
        help.Aliases.Add("-help");
        help.Action = new Printer(result =>
        {
            new HelpAction().Invoke(result);
            Console.WriteLine($"Examples:\n  {examples.ReplaceLineEndings("\n  ")}");
        });
        var version = root.Options.OfType<VersionOption>().Single();
        version.Aliases.Add("-version");
        version.Action = new Printer(_ => Console.WriteLine($"{RootCommand.ExecutableName} ({Product.Name}) {Product.Version}"));
        return root;
    }

    public static async Task<int> RunAsync(
        RootCommand root,
        string[] arguments,
        int failureExit = 1,
        Func<string, string>? mask = null)
    {
        var configuration = new ParserConfiguration { EnablePosixBundling = false, ResponseFileTokenReplacer = null };
        var result = root.Parse(WithPlainDashes(root, arguments), configuration);
        try
        {
            if (result.Errors is [var error, ..])
            {
                throw Misuse($"{error.Message} See {RootCommand.ExecutableName} --help.");
            }

            return await result.InvokeAsync(new() { EnableDefaultExceptionHandler = false, ProcessTerminationTimeout = null });
        }
        catch (Exception e)
        {
            var message = Describe(e).ToString();
            await Console.Error.WriteLineAsync(mask?.Invoke(message) ?? message);
            return failureExit;
        }
    }

    public static void AddOptions(this Command command, params IEnumerable<Option> options)
    {
        foreach (var option in options)
        {
            command.Add(option);
        }
    }

    public static LicensingException Misuse(string message) => new(ReturnCode.InvalidParameter, message);

    /// <summary>Prints UTF-8 without a BOM whatever the locale, for output that programs read.</summary>
    public static void Print(string text)
    {
        using var output = Console.OpenStandardOutput();
        output.Write(Encoding.UTF8.GetBytes(text));
    }

    /// <summary>Parses <c>name</c> or <c>name:count</c>.</summary>
    public static (string Name, int Count) FeatureAndCount(string text, int usualCount) => text.Split(':', 2) switch
    {
        [var name, var count] when Numbers.TryParse(count, 1, int.MaxValue, out var seats) => (name, seats),
        [var name] => (name, usualCount),
        _ => throw Misuse($"In {UserText.Quote(text)}, the count after the colon must be a whole number of 1 or more."),
    };

    public static Option<int?> Number(string name, string description, int least, int most, params string[] aliases)
    {
        return new(name, aliases) { Description = description, HelpName = "number", CustomParser = Parse };

        int? Parse(ArgumentResult result)
        {
            var text = result.Tokens[0].Value;
            if (!Numbers.TryParse(text, least, most, out var number))
            {
                result.AddError($"{name} takes a whole number from {least} to {most}, not {UserText.Quote(text)}.");
            }

            return number;
        }
    }

    // Flags copied from a typeset page may start with a dash instead of a hyphen. Arguments after -- belong to another program,
    // and are left alone.
    private static List<string> WithPlainDashes(RootCommand root, string[] arguments)
    {
        var flags = root.Options.SelectMany(option => option.Aliases.Append(option.Name)).ToHashSet();
        var own = arguments.TakeWhile(argument => argument != "--").Select(Plain).ToList();
        return [.. own, .. arguments.Skip(own.Count)];

        string Plain(string argument) =>
            argument is ['–' or '—' or '−', .. var rest] && flags.Contains("-" + rest) ? "-" + rest : argument;
    }

    private static LicenseError Describe(Exception e) => e switch
    {
        LicensingException known => known.Error,
        FormatException or ArgumentException => new(ReturnCode.InvalidParameter, e.Message),
        IOException or UnauthorizedAccessException or System.Data.Common.DbException => new(ReturnCode.FileSaveError, e.Message),
        OutOfMemoryException => new(ReturnCode.NoMemory, "There is not enough memory."),
        _ => new(ReturnCode.UnknownError, $"{e.GetType().Name}: {e.GetBaseException().Message}"),
    };

    private sealed class Printer(Action<ParseResult> print) : SynchronousCommandLineAction
    {
        public override bool ClearsParseErrors => true;

        public override int Invoke(ParseResult parseResult)
        {
            print(parseResult);
            return 0;
        }
    }
}
