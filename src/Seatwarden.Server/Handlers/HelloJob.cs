using Seatwarden.Ledger.Decisions;
using Seatwarden.Ledger.State;
using Seatwarden.Licensing;
using Seatwarden.Protocol.Messages;
using Seatwarden.Server.Loop;
using Seatwarden.Server.Sessions;

namespace Seatwarden.Server.Handlers;

/// <summary>A client's session as its Hello found it.</summary>
/// <param name="Client">The connection, which is now the session's current one.</param>
/// <param name="Tenure">The tenure in which it was attached.</param>
/// <param name="Held">The seats that the session has.</param>
internal sealed record Attachment(GreetedConnection Client, long Tenure, Holding[] Held);

/// <summary>
/// Attaches a connection to its session, and ends whatever the client no longer lists.
/// The attachment stands even when the turn cannot be committed, so a client resumes on a full disk too.
/// </summary>
internal sealed class HelloJob(
    LedgerLoop loop,
    OwedCheckins owed,
    Message.Hello hello,
    Func<Turn, GreetedConnection?> attach) : IJob
{
    private readonly TaskCompletionSource<Attachment?> _result = new(TaskCreationOptions.RunContinuationsAsynchronously);

    private readonly Dictionary<long, int> _keep =
        hello.Keep.DistinctBy(holding => holding.Seat).ToDictionary(holding => holding.Seat, holding => holding.Count);

    private Attachment? _attachment;

    /// <summary>Null if this server does not serve, or a newer connection has overtaken this one.</summary>
    public Task<Attachment?> Result => _result.Task;

    public void Decide(Turn turn)
    {
        if (attach(turn) is { } client)
        {
            _attachment = new Attachment(client, loop.Tenure, Held: []);
            turn.Decide(new Request.Release(hello.Session, Cause.CheckedIn, _keep));
        }
    }

    public void Finish(LicenseError? failure)
    {
        if (_attachment is null)
        {
            _result.SetResult(null);
            return;
        }

        var entries = loop.Ledger.State.OfSession(hello.Session);
        foreach (var entry in entries)
        {
            owed.Add(new Request.Checkin(entry.Id, _keep.GetValueOrDefault(entry.Id.Number)));
        }

        var seats = entries.Where(entry => entry.Kind == EntryKind.Seat);
        _result.SetResult(_attachment with { Held = [.. seats.Select(seat => new Holding(seat.Id.Number, seat.Count))] });
    }
}
