using System.Runtime.InteropServices;
using Seatwarden.Admin.Control;
using Seatwarden.Licensing;
using Seatwarden.Licensing.Text;
using Seatwarden.Protocol.Messages;
using Seatwarden.Protocol.Trust;

namespace Seatwarden.Apps.LmxEndUtil;

/// <summary>The commands by which a scheduler reserves seats for a job, and prolongs and ends the reservation.</summary>
internal sealed class ReserveVerb(ServerFlags server, SubjectFlags subject) : Verb
{
    private readonly Option<bool> _reserve = new("-reserve")
    {
        Description = "Set seats aside for a job, and print the token that it needs in LMX_RESERVATION.",
    };

    private readonly Option<string> _unreserve = new("-unreserve")
    {
        Description = "End a reservation. With - for the token, it is taken from LMX_RESERVATION.",
        HelpName = "token",
    };

    private readonly Option<string> _prolong = new("-prolong")
    {
        Description = "Make a reservation last -minutes from now. With - for the token, it is taken from LMX_RESERVATION.",
        HelpName = "token",
    };

    private readonly Option<int?> _minutes =
        CommandLine.Number("-minutes", "When the reservation lapses.", 1, AdminRequest.Reserve.MaxMinutes);

    private readonly Option<bool> _queue = new("-queue") { Description = "Wait in the queue when the seats are short." };

    private readonly Option<int?> _queueTimeout =
        CommandLine.Number("-queuetimeout", "Wait, but for no more than so many seconds.", 0, 45 * 86400);

    protected override Option[] Commands => [_reserve, _unreserve, _prolong];

    protected override Option[] Options =>
    [
        .. server.WithPassword, subject.Vendor, subject.Features, subject.Version, subject.Count, _minutes, _queue, _queueTimeout,
    ];

    protected override async Task<int> RunAsync(Option command, ParseResult result)
    {
        var running = command == _reserve ? ReserveAsync(result)
            : command == _prolong ? ProlongAsync(result)
            : UnreserveAsync(result);
        Console.WriteLine(await running);
        return 0;
    }

    private static Guid[] IdsIn(Option<string> command, ParseResult result)
    {
        var given = result.GetRequiredValue(command);
        var tokens = Words.Split((given == "-" ? Environment.GetEnvironmentVariable("LMX_RESERVATION") ?? "" : given).Trim());
        return tokens.Length > 0 && tokens.All(ReservationToken.IsWellFormed)
            ? Array.ConvertAll(tokens, ReservationToken.IdOf)
            : throw CommandLine.Misuse("That is no token. -reserve prints one of 32 hexadecimal digits.");
    }

    private int MinutesFor(Option command, ParseResult result) =>
        result.GetValue(_minutes) ?? throw CommandLine.Misuse($"{command.Name} needs -minutes.");

    private async Task<string> ReserveAsync(ParseResult result)
    {
        var features = result.GetValue(subject.Features) is [_, ..] given
            ? Array.ConvertAll(given, text => CommandLine.FeatureAndCount(text, result.GetValue(subject.Count) ?? 1))
            : throw CommandLine.Misuse("-reserve needs -feature.");
        var tokens = Array.ConvertAll(features, _ => ReservationToken.New());
        var parts = features.Zip(tokens, (one, token) => new ReservedSeats(ReservationToken.IdOf(token), one.Name, one.Count));
        var request = new AdminRequest.Reserve(result.GetValue(subject.Vendor) ?? "", [.. parts], MinutesFor(_reserve, result))
        {
            Version = subject.VersionIn(result),
        };
        var timeout = result.GetValue(_queueTimeout) is { } seconds ? TimeSpan.FromSeconds(seconds) : (TimeSpan?)null;
        var control = server.Control(result);
        var queues = result.GetValue(_queue) || timeout is not null;
        await (queues ? QueueAsync(control, request, timeout) : control.RequestAsync(request));
        return string.Join(',', tokens);
    }

    private static async Task QueueAsync(RemoteControl control, AdminRequest.Reserve request, TimeSpan? timeout)
    {
        using var giveUp = new CancellationTokenSource();
        using var onInterrupt = PosixSignalRegistration.Create(PosixSignal.SIGINT, GiveUp);
        using var onTerminate = PosixSignalRegistration.Create(PosixSignal.SIGTERM, GiveUp);
        try
        {
            await new QueuedReservation(control, request, Console.Error.WriteLine).WaitAsync(timeout, giveUp.Token);
        }
        catch (OperationCanceledException)
        {
            throw new LicensingException(ReturnCode.QueueTimeout, "The wait was ended by a signal, and nothing is reserved.");
        }

        // A second signal ends the program at once.
        void GiveUp(PosixSignalContext context)
        {
            context.Cancel = !giveUp.IsCancellationRequested;
            giveUp.Cancel();
        }
    }

    private Task<string> ProlongAsync(ParseResult result)
    {
        var ids = IdsIn(_prolong, result);
        return ids.Length <= AdminRequest.Prolong.MaxIds
            ? server.Control(result).ProlongAsync(new AdminRequest.Prolong(ids, MinutesFor(_prolong, result)))
            : throw CommandLine.Misuse($"-prolong takes at most {AdminRequest.Prolong.MaxIds} tokens at a time.");
    }

    private async Task<string> UnreserveAsync(ParseResult result)
    {
        var ids = IdsIn(_unreserve, result);
        var control = server.Control(result);
        List<string> answers = [];
        foreach (var id in ids)
        {
            answers.Add(await control.UnreserveAsync(id));
        }

        return string.Join(Environment.NewLine, answers);
    }
}
