using Seatwarden.Ledger.Decisions;
using Seatwarden.Ledger.State;
using Seatwarden.Licensing;
using Seatwarden.Licensing.Signing;
using Seatwarden.Protocol.Messages;
using Seatwarden.Server.Connections;
using Seatwarden.Server.Loop;
using Seatwarden.Server.Recovery;

namespace Seatwarden.Server.Sessions;

/// <summary>The result of attaching a connection to its session.</summary>
/// <param name="Client">The connection, which is now the session's current one.</param>
/// <param name="LeaseRenewal">The lease that the client is offered.</param>
/// <param name="Held">The seats that the server confirms to the client.</param>
internal sealed record Attachment(GreetedConnection Client, LeaseRenewal LeaseRenewal, Holding[] Held);

/// <summary>
/// Handles a Hello: attaches the connection to its session, passes the client's receipt to recovery, and checks in whatever the
/// client no longer lists. The attachment stands even if the turn cannot be committed, so a client can resume its session on a
/// full disk.
/// </summary>
internal sealed class HelloJob(
    SeatService seats,
    Connection connection,
    ServerCredential credential,
    Message.Hello hello) : IJob
{
    private readonly TaskCompletionSource<Attachment?> _result = new(TaskCreationOptions.RunContinuationsAsynchronously);
    private Attachment? _attachment;

    /// <summary>The attachment, or null if this server does not serve or the session has a newer connection.</summary>
    public Task<Attachment?> Result => _result.Task;

    private Entry[] Entries => seats.Loop.Ledger.State.OfSession(hello.Session);

    public void Decide(Turn turn)
    {
        // A client that comes back keeps the login time of its seats.
        var loginTime = Entries is [var known, ..] ? known.Who.LoginTime : turn.Now;
        var who = new Requester(hello.User, hello.Host, connection.Address, hello.Project, loginTime)
        {
            Machine = hello.Details.Machine,
            FullHost = hello.Details.FullHost,
            TidiesUp = hello.Details.TidiesUp,
            JobPath = hello.Details.JobPath,
        };
        var renewal = LeaseRenewal.Offer(seats.Loop);

        // Until a holder hears that its seats are granted again, it relies on its earlier lease, which may be longer than ours.
        var oldLease = hello.Details.Held.Length > 0 ? turn.Recovery.OldLeaseSecondsLeft : 0;
        if (seats.Sessions.Attach(connection, credential, who, hello, Math.Max(renewal.TimeoutSeconds, oldLease)) is { } client)
        {
            _attachment = new Attachment(client, renewal, Held: []);
            var lapsed = Entries.Where(entry => entry.Kind == EntryKind.Seat && !client.Held.Contains(entry.Id.Number));
            turn.Recovery.NoteLapsed(lapsed.Select(seat => seat.Id));
            var receipt = Receipts.Open(hello.Details.Receipt, credential);
            if (receipt is not null && turn.Recovery.Consider(receipt, isOfHolder: client.Held.Length > 0))
            {
                turn.ApplyRecovery();
            }

            NoteWhichAreHeld(turn);
            var release = new Request.Release(hello.Session, Cause.CheckedIn, CountsToKeep());
            if (turn.Recovery.ExpectsHolders)
            {
                // An old state has seats that were checked in long ago. Their release must survive a failed commit, or on a full
                // disk they would keep other holders out.
                turn.Recovery.DecideReturn(turn.Ledger, release, turn.Now);
            }
            else
            {
                turn.Decide(release);
            }
        }
    }

    public void Finish(LicenseError? failure)
    {
        if (_attachment is null)
        {
            _result.SetResult(null);
            return;
        }

        var entries = Entries;
        var keep = CountsToKeep();
        foreach (var entry in entries)
        {
            seats.FailedCheckins.Add(new Request.Checkin(entry.Id, keep.GetValueOrDefault(entry.Id.Number)));
        }

        var confirmed = Array.FindAll(entries, entry => seats.Loop.Recovery?.IsWithheld(entry.Id) != true);
        Array.ForEach(confirmed, seats.Notices.TellAgain);
        connection.NoteHolding(entries.Length > 0);
        var held = confirmed.Where(entry => entry.Kind == EntryKind.Seat);
        _result.SetResult(_attachment with { Held = [.. held.Select(seat => new Holding(seat.Id.Number, seat.Count))] });
    }

    private void NoteWhichAreHeld(Turn turn)
    {
        var keep = CountsToKeep();
        var corrections = seats.Loop.UsageCorrections;
        foreach (var seat in Entries.Where(entry => entry.Kind == EntryKind.Seat))
        {
            var isKept = keep.GetValueOrDefault(seat.Id.Number) > 0;
            if (isKept && hello.Details.Paused.Contains(seat.Id.Number) && seats.Loop.CanWrite)
            {
                // The job was paused when its lease ended. Resuming ends the billed time there, and starts it again now.
                turn.Decide(new Request.Resume(seat.Id));
                turn.OnRollback(() => corrections?.NoteHeld(seat.Id));
            }
            else if (isKept)
            {
                corrections?.NoteHeld(seat.Id);
            }
            else if (hello.Details.NeverHeld.Contains(seat.Id.Number))
            {
                corrections?.NoteNeverHeld(seat.Id);
            }
        }
    }

    /// <summary>
    /// The count to keep of each checkout: those that the Hello lists, and those requested after it was written.
    /// </summary>
    private Dictionary<long, int> CountsToKeep()
    {
        var newer = Entries
            .Where(entry => entry.Id.Number > hello.Details.LastNumber)
            .Select(entry => new Holding(entry.Id.Number, entry.Count));
        return hello.Keep
            .Concat(newer)
            .DistinctBy(holding => holding.Seat)
            .ToDictionary(holding => holding.Seat, holding => holding.Count);
    }
}
