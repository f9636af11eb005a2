using System.Text.Json;
using Seatwarden.Admin.Control;
using Seatwarden.Admin.Reports;
using Seatwarden.Licensing.Text;
using Seatwarden.Protocol.Messages;
using Seatwarden.Protocol.Status;

namespace Seatwarden.Apps.LmxEndUtil;

/// <summary>The command -report, which prints a server's history of demand.</summary>
internal sealed class ReportVerb(ServerFlags server, SubjectFlags subject) : Verb
{
    private readonly Option<bool> _report = new("-report")
    {
        Description = "Show how the seats were used, who waited and who was refused. Names need the password.",
    };

    private readonly Option<string> _from = new("-from")
    {
        Description = "The first day. The default makes 30 days.",
        HelpName = "date",
    };

    private readonly Option<string> _to = new("-to") { Description = "The last day. The default is today.", HelpName = "date" };

    private readonly Option<int?> _seats =
        CommandLine.Number("-seats", "Replay the recorded demand against so many seats.", 1, int.MaxValue);

    private readonly Option<bool> _json = new("-json") { Description = "The report as JSON." };
    private readonly Option<bool> _csv = new("-csv") { Description = "The report as CSV." };

    protected override Option[] Commands => [_report];

    protected override Option[] Options =>
        [.. server.WithPassword, subject.Vendor, subject.Features, _from, _to, _seats, _json, _csv];

    protected override async Task<int> RunAsync(Option command, ParseResult result)
    {
        Func<DemandReport, string> format = (result.GetValue(_json), result.GetValue(_csv)) switch
        {
            (true, true) => throw CommandLine.Misuse("-json and -csv do not go together."),
            (true, _) => report => JsonSerializer.Serialize(report, DemandJson.Default.DemandReport) + "\n",
            (_, true) => DemandCsv.Format,
            _ => DemandText.Format,
        };
        var question = new Message.GetReport(
            result.GetValue(subject.Vendor) ?? "",
            subject.FeatureIn(result) ?? "",
            Day(_from, result),
            Day(_to, result),
            result.GetValue(_seats));
        var password = server.GivenPassword(result);
        var answer = await new RemoteControl(server.Path(result), password, ServerFlags.Timeout).ReportAsync(question);
        CommandLine.Print(format(answer));
        if (result.GetValue(_csv))
        {
            var assumptions = answer.Features.SelectMany(feature => feature.Replay?.Assumptions ?? []);
            answer.Notes.Union(assumptions).Select(UserText.OneLine).ToList().ForEach(Console.Error.WriteLine);
        }

        return 0;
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
