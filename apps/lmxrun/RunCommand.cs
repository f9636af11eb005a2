using System.Security.Cryptography;
using Seatwarden.Apps.LmxRun.Unix;
using Seatwarden.Client;
using Seatwarden.Client.Searching;
using Seatwarden.Licensing;
using Seatwarden.Licensing.Text;

namespace Seatwarden.Apps.LmxRun;

/// <summary>
/// Parses lmxrun's command line and carries it out. On Unix both the wrapper and the keeper parse the same arguments: the wrapper
/// hands a run over to the keeper, and does everything else, such as --explain, itself.
/// </summary>
internal sealed class RunCommand(IRole role)
{
    public const int NoLicense = 125;

    private readonly Option<string> _vendorKey = new("--vendor-key")
    {
        Description = "The vendor's public key.",
        HelpName = "file",
        Required = true,
    };

    private readonly Option<string[]> _features = new("--feature")
    {
        Description = "The feature to hold, and after a colon its count. Repeat it for several features, all or none.",
        HelpName = "name[:count]",
    };

    private readonly Option<string> _version = new("--feature-version")
    {
        Description = "The lowest version that will do. The default is any.",
        HelpName = "1.0",
    };

    private readonly Option<int?> _count = CommandLine.Number("--count", "How many seats. The default is 1.", 1, int.MaxValue);
    private readonly Option<bool> _queue = new("--queue") { Description = "Wait when seats are short or the server is away." };

    private readonly Option<int?> _queueTimeout =
        CommandLine.Number("--queue-timeout", "Wait, but for no more than so many seconds.", 0, 45 * 86400);

    private readonly Option<string> _shareCustom = new("--share-custom")
    {
        Description = "The string that SHARE = CUSTOM compares.",
        HelpName = "text",
    };

    private readonly Option<string> _onLost = new Option<string>("--on-lost")
    {
        Description = "What to do with the job when its seat is lost. The default is to pause it until the seat is back.",
    }.AcceptOnlyFromAmong("pause", "warn", "terminate");

    private readonly Option<int?> _borrow =
        CommandLine.Number("--borrow", "Borrow for so many hours first, or extend. The command is optional.", 1, int.MaxValue);

    private readonly Option<bool> _return = new("--return") { Description = "Give a borrow back." };

    private readonly Option<bool> _explain = new("--explain")
    {
        Description = "Show what every source has, without taking a seat.",
    };

    private readonly Option<bool> _resetClock = new("--reset-clock")
    {
        Description = "Accept the present time after the clock had been set too far ahead.",
    };

    private readonly Argument<string[]> _command = new("command")
    {
        Description = "After --, the program to run and its arguments.",
        Arity = ArgumentArity.ZeroOrMore,
    };

    public Task<int> RunAsync(string[] arguments)
    {
        // The command's arguments are kept from the parser, which has a limit on their number and must not interpret them.
        string[] own = [.. arguments.TakeWhile(argument => argument != "--")];
        return CommandLine.RunAsync(Build(afterDashes: [.. arguments.Skip(own.Length + 1)]), own, failureExit: NoLicense);
    }

    private RootCommand Build(string[] afterDashes)
    {
        const string Description = "Holds a license while a program runs, and passes on its exit code. "
            + "Without a license it exits 125.";
        var root = CommandLine.Root(Description, """
            LMX_LICENSE_PATH=6200@lic1 lmxrun --vendor-key acme.pub --feature solver -- ./solve model.in
            lmxrun --vendor-key acme.pub --feature solver --count 4 --queue --on-lost terminate -- make
            lmxrun --vendor-key acme.pub --feature solver --feature cores:16 --queue -- ./solve model.in
            lmxrun --vendor-key acme.pub --feature solver --borrow 48
            lmxrun --vendor-key acme.pub --feature solver --return
            lmxrun --vendor-key acme.pub --feature solver --explain
            """);
        root.AddOptions(_vendorKey, _features, _version, _count, _queue, _queueTimeout, _shareCustom, _onLost);
        root.AddOptions(_borrow, _return, _explain, _resetClock);
        root.Add(_command);
        root.SetAction((result, _) => RunAsync(result, [.. result.GetValue(_command) ?? [], .. afterDashes]));
        return root;
    }

    private async Task<int> RunAsync(ParseResult result, string[] command)
    {
        if (command is [['-', ..] unknown, ..])
        {
            throw CommandLine.Misuse($"There is no flag {UserText.Quote(unknown)}. See lmxrun --help.");
        }

        var isOtherAction = result.GetValue(_resetClock) || result.GetValue(_explain) || result.GetValue(_return);
        if (command.Length > 0 && !isOtherAction && role is Wrapper wrapper)
        {
            return wrapper.Run();
        }

        var host = role as IJobHost;
        try
        {
            return await RunWithClientAsync(result, command, host);
        }
        catch (OperationCanceledException) when (host is not null)
        {
            return host.ExitWhenAbandoned;
        }
        finally
        {
            ErrorOutput.Flush();
        }
    }

    private async Task<int> RunWithClientAsync(ParseResult result, string[] command, IJobHost? host)
    {
        var vendor = VendorKey.Load(result.GetRequiredValue(_vendorKey));
        var onLost = Enum.Parse<OnLost>(result.GetValue(_onLost) ?? nameof(OnLost.Pause), ignoreCase: true);
        var policy = new LicenseClientOptions(vendor)
        {
            AllowBorrow = true,
            IsSuspended = () => host?.IsSuspended == true,
            TidiesUp = onLost == OnLost.Terminate && !OperatingSystem.IsWindows(),
            PausesWhenLost = onLost == OnLost.Pause,
            JobId = RandomNumberGenerator.GetHexString(12),
            OnServerAway = cause => ErrorOutput.Tell($"waiting for the server: {cause.Message.Split('\n')[0]}"),
        };
        await using var client = new LicenseClient(policy);
        if (result.GetValue(_resetClock))
        {
            Console.WriteLine($"The clock check accepts the present time. {client.ResetClockCheck()} reset(s) left.");
            return 0;
        }

        var features = FeaturesOf(result);
        var options = CheckoutOptionsOf(result, features);
        if (result.GetValue(_explain))
        {
            return await ExplainAsync(client, features, options) ? 0 : NoLicense;
        }

        if (features.Length > 1 && (result.GetValue(_return) || result.GetValue(_borrow) is not null))
        {
            throw CommandLine.Misuse("--borrow and --return take one --feature at a time.");
        }

        var feature = features[0].Feature;
        if (result.GetValue(_return))
        {
            await client.ReturnAsync(feature);
            Console.WriteLine($"Returned {feature}.");
            return 0;
        }

        if (result.GetValue(_borrow) is { } hours)
        {
            var until = await client.BorrowAsync(feature, hours, options, host?.Abandoned ?? default);
            ErrorOutput.Tell($"borrowed {feature} until {until.ToLocalTime().ToMinute()}.");
            if (command.Length == 0)
            {
                return 0;
            }
        }

        if (command.Length == 0 || host is null)
        {
            throw CommandLine.Misuse("There is no command to run; put it after --.");
        }

        var run = new LicensedRun(host, onLost, new EnvironmentSettings(policy).JobPath);
        return await run.RunAsync(client, features, options, command);
    }

    private static async Task<bool> ExplainAsync(LicenseClient client, FeatureRequest[] features, CheckoutOptions options)
    {
        var wouldAllServe = true;
        foreach (var (name, count) in features)
        {
            Console.Write(features.Length > 1 ? $"== {UserText.OneLine(name)}{Environment.NewLine}" : "");
            wouldAllServe &= Explanation.Print(await client.ExplainAsync(name, options with { Count = count }));
        }

        return wouldAllServe;
    }

    private FeatureRequest[] FeaturesOf(ParseResult result) => result.GetValue(_features) is [_, ..] given
        ? [.. given.Select(text => CommandLine.FeatureAndCount(text, result.GetValue(_count) ?? 1)).Select(ToRequest)]
        : throw CommandLine.Misuse("Name the feature with --feature.");

    private static FeatureRequest ToRequest((string Name, int Count) feature) => new(feature.Name, feature.Count);

    private CheckoutOptions CheckoutOptionsOf(ParseResult result, FeatureRequest[] features) => new()
    {
        Version = result.GetValue(_version),
        Count = features[0].Count,
        ShareCustom = result.GetValue(_shareCustom) ?? "",
        Queue = result.GetValue(_queue) || result.GetValue(_queueTimeout) is not null ? true : null,
        QueueTimeout = result.GetValue(_queueTimeout) is { } seconds ? TimeSpan.FromSeconds(seconds) : null,
        OnQueued = position => ErrorOutput.Tell(
            $"waiting for {string.Join(" and ", features.Select(one => one.Feature))}, at position {position} in the queue."),
    };
}
