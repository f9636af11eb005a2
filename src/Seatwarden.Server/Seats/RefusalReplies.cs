using Seatwarden.Ledger.Planning;
using Seatwarden.Licensing;
using Seatwarden.Protocol.Messages;
using Seatwarden.Protocol.Transport;
using Seatwarden.Server.Loop;
using Seatwarden.Server.Sessions;
using Seatwarden.Store.Journal;

namespace Seatwarden.Server.Seats;

/// <summary>Builds the negative replies: a refusal, or the notice that this server does not serve.</summary>
internal sealed class RefusalReplies(LedgerLoop loop, IJournal journal, FailedCheckins failedCheckins, RefusalLog refusals)
{
    public static Message.Refused Invalid { get; } =
        new(new(ReturnCode.InvalidParameter, "A request needs a feature name, and a count, number and hours of 1 or more."));

    /// <summary>The servers of the HAL group, if there is one.</summary>
    public string[] Group => [.. loop.Setup.Config.HalServers.OfType<ServerAddress>().Select(server => server.ToString())];

    public Message.NotServing NotServing()
    {
        var reason = journal.Hal switch
        {
            null => "The server is stopping, or this session has ended.",
            { ServingServer: { } serving } hal when serving != hal.Self =>
                $"HAL server {hal.Self} is standing by, and server {serving} serves.",
            var hal => $"HAL server {hal.Self} does not serve now. "
                + "Two of the three servers must be up and in touch, and one of them must be 1 or 2.",
        };
        return new(reason, Group);
    }

    /// <summary>Builds the reply to a request that takes no seat. Its failure is not counted as a refusal.</summary>
    public Message DoneUnless(LicenseError? error) => error switch
    {
        null => new Message.Done(),
        { Code: ReturnCode.ServerNotInUse } => NotServing(),
        _ => new Message.Refused(error),
    };

    public Message AnswerProbe(Refusal? refusal, LicenseError? failure) =>
        DoneUnless(failure ?? CauseOfShortage(refusal) ?? refusal?.Error);

    /// <summary>Builds the reply to a checkout or borrow that got no entry, and logs and counts the refusal.</summary>
    /// <param name="client">The client that asked.</param>
    /// <param name="wanted">The seats that it asked for.</param>
    /// <param name="refusal">The ledger's reason; null if the ledger was not asked.</param>
    /// <param name="failure">Why the turn was not committed, which outranks whatever was decided in it.</param>
    /// <param name="isTentative">
    /// Whether the client has other options and will ask again if they fail. Such a refusal is not recorded.
    /// </param>
    public Message Refuse(GreetedConnection client, WantedSeats wanted, Refusal? refusal, LicenseError? failure, bool isTentative)
    {
        failure ??= CauseOfShortage(refusal);
        if (failure?.Code == ReturnCode.ServerNotInUse || (failure ?? refusal?.Error) is not { } error)
        {
            return NotServing();
        }

        if (error.Code == ReturnCode.FeatureNotFound && loop.Setup.WhyUnserved(wanted.Feature) is { } why)
        {
            error = new(
                why.Code,
                $"The server has a license for {wanted.Feature} that it could not load. "
                + $"Tell the license administrator: {why.Message}");
        }

        if (!isTentative)
        {
            refusals.Record(client.Who, client.KeyOf(wanted.Feature), wanted.Count, error, failure is null ? refusal : null);
        }

        return new Message.Refused(error);
    }

    // The ledger still counts seats whose check-in could not be stored. The real cause of a shortage is then the full disk.
    private LicenseError? CauseOfShortage(Refusal? refusal) =>
        refusal?.Error.Code == ReturnCode.NotEnoughLicenses ? failedCheckins.Obstacle : null;
}
