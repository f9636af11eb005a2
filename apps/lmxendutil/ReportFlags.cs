using System.Text.Json;
using System.Text.Json.Serialization.Metadata;
using Seatwarden.Licensing.Text;

namespace Seatwarden.Apps.LmxEndUtil;

/// <summary>The options that give a report's period and its format.</summary>
internal sealed class ReportFlags
{
    private readonly Option<string> _from = new("-from")
    {
        Description = "The first day. The default makes 30 days for -report, and is the beginning for -audit.",
        HelpName = "date",
    };

    private readonly Option<string> _to = new("-to") { Description = "The last day. The default is today.", HelpName = "date" };
    private readonly Option<bool> _csv = new("-csv") { Description = "The report as CSV." };

    public Option<bool> Json { get; } = new("-json") { Description = "The report as JSON." };

    public Option[] All => [_from, _to, Json, _csv];

    public (DateOnly? From, DateOnly? To) PeriodIn(ParseResult result) => (Day(_from, result), Day(_to, result));

    /// <summary>Returns what prints a report in the chosen format. Notes that CSV has no place for go to stderr.</summary>
    public Action<T> PrinterOf<T>(
        ParseResult result,
        JsonTypeInfo<T> json,
        Func<T, string> text,
        Func<T, string> csv,
        Func<T, IEnumerable<string>>? notes = null) => (result.GetValue(Json), result.GetValue(_csv)) switch
        {
            (true, true) => throw CommandLine.Misuse("-json and -csv do not go together."),
            (true, _) => report => CommandLine.Print(JsonSerializer.Serialize(report, json) + "\n"),
            (_, true) => report => PrintCsv(csv(report), notes?.Invoke(report) ?? []),
            _ => report => CommandLine.Print(text(report)),
        };

    private static void PrintCsv(string csv, IEnumerable<string> notes)
    {
        CommandLine.Print(csv);
        notes.Select(UserText.OneLine).ToList().ForEach(Console.Error.WriteLine);
    }

    private static DateOnly? Day(Option<string> option, ParseResult result)
    {
        try
        {
            return result.GetValue(option) is { } text ? Dates.Parse(text) : null;
        }
        catch (FormatException e)
        {
            throw CommandLine.Misuse($"{option.Name}: {e.Message}");
        }
    }
}
