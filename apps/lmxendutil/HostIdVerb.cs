using Seatwarden.Admin.Reports;
using Seatwarden.Licensing.Machines;
using Seatwarden.Licensing.Text;

namespace Seatwarden.Apps.LmxEndUtil;

internal sealed class HostIdVerb : Verb
{
    private readonly Option<bool> _all = new("-all")
    {
        Description = "With -hostid: also virtual cards and others that will not last.",
    };

    public Option<string> Flag { get; } = new("-hostid")
    {
        Description = "Show this machine's hostids. With -activate: the ids to use instead.",
        HelpName = "TYPE=value,...",
        Arity = ArgumentArity.ZeroOrOne,
    };

    protected override Option[] Commands => [Flag];

    protected override Option[] Options => [_all];

    protected override Task<int> RunAsync(Option command, ParseResult result)
    {
        if (result.GetValue(Flag) is { } value)
        {
            throw CommandLine.Misuse($"-hostid takes {UserText.Quote(value)} only with -activate.");
        }

        CommandLine.Print(HostIdReport.Format(Machine.Current, result.GetValue(_all)));
        return Task.FromResult(0);
    }
}
