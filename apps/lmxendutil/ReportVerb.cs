using Seatwarden.Admin.Control;
using Seatwarden.Admin.Reports;
using Seatwarden.Protocol.Messages;
using Seatwarden.Protocol.Status;

namespace Seatwarden.Apps.LmxEndUtil;

/// <summary>The command -report, which prints a server's history of demand, or who is to be charged for it.</summary>
internal sealed class ReportVerb(ServerFlags server, SubjectFlags subject, ReportFlags form) : Verb
{
    private readonly Option<bool> _report = new("-report")
    {
        Description = "Show how the seats were used, who waited and who was refused. Names need the password or a token.",
    };

    private readonly Option<int?> _seats =
        CommandLine.Number("-seats", "Replay the recorded demand against so many seats.", 1, int.MaxValue);

    private readonly Option<string> _by = new("-by")
    {
        Description = "Give a chargeback: the seat-hours, share and amount of each user, group or project.",
        HelpName = "user|group|project",
    };

    protected override Option[] Commands => [_report];

    protected override Option[] Options => [.. server.WithPassword, subject.Vendor, subject.Features, .. form.All, _seats, _by];

    protected override async Task<int> RunAsync(Option command, ParseResult result)
    {
        var (from, to) = form.PeriodIn(result);
        var question = new Message.GetReport(
            result.GetValue(subject.Vendor) ?? "", subject.FeatureIn(result) ?? "", from, to, result.GetValue(_seats));
        await (result.GetValue(_by) is { } by ? ChargeAsync(by, question, result) : ReportAsync(question, result));
        return 0;
    }

    private async Task ReportAsync(Message.GetReport question, ParseResult result)
    {
        var print = form.PrinterOf(result, DemandJson.Default.DemandReport, DemandText.Format, ReportCsv.Format, NotesOf);
        var control = new RemoteControl(server.Path(result), server.GivenPassword(result), ServerFlags.Timeout);
        print(await control.ReportAsync(question));

        static IEnumerable<string> NotesOf(DemandReport report) =>
            report.Notes.Union(report.Features.SelectMany(feature => feature.Replay?.Assumptions ?? []));
    }

    private async Task ChargeAsync(string by, Message.GetReport question, ParseResult result)
    {
        if (question.Seats is not null)
        {
            throw CommandLine.Misuse("-seats and -by do not go together.");
        }

        var json = AdminJson.Default.ChargeReport;
        var print = form.PrinterOf(result, json, AdminText.Format, ReportCsv.Format, report => report.Notes);
        var control = await server.ControlOfOneAsync(_by, result);
        var (vendor, feature, from, to, _) = question;
        print(await control.ReadAsync(new AdminRequest.GetCharges(by, vendor, feature, from, to), json));
    }
}
