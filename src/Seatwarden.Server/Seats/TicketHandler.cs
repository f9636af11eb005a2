using Seatwarden.Ledger.Decisions;
using Seatwarden.Ledger.Pools;
using Seatwarden.Ledger.Recovery;
using Seatwarden.Ledger.State;
using Seatwarden.Licensing;
using Seatwarden.Licensing.Parsing;
using Seatwarden.Licensing.Text;
using Seatwarden.Licensing.Time;
using Seatwarden.Logging;
using Seatwarden.Protocol.Messages;
using Seatwarden.Protocol.Trust;
using Seatwarden.Server.Loop;
using Seatwarden.Server.Sessions;
using Seatwarden.Usage.Records;

namespace Seatwarden.Server.Seats;

/// <summary>
/// Handles what clients report about their work away from the server: counts a forgotten borrow again, voids the ticket of a
/// borrow that has ended, extends a borrow, and records use under GRACE.
/// </summary>
internal sealed class TicketHandler(SeatService seats)
{
    private static readonly LicenseError NotLentHere = new(ReturnCode.NotBorrowed, "This server has not lent it.");

    public void Show(GreetedConnection client, Message.ShowTicket request)
    {
        if (Open(client, request) is not var (ticket, borrow))
        {
            client.Reply(request, new Message.Done());
            return;
        }

        // A ticket that was signed with another credential may be another site's, so it never reinstates a borrow.
        var isOwn = ticket.Certificate.SequenceEqual(client.Credential.Certificate.RawData);
        seats.Loop.Submit(new Job<Entry?>(
            turn => isOwn && IsForgotten(turn) ? turn.Recovery.DecideReturn(turn.Ledger, borrow, turn.Now).Entry : null,
            (entry, failure) =>
            {
                var what = $"{client.Who} has a borrow of {FeatureKeys.NameIn(borrow.Wanted.FeatureKey)} ({ticket.Count})";
                var known = seats.Loop.Ledger.State.FindBorrow(borrow.Id);
                if (known is { Kind: not EntryKind.Borrow })
                {
                    var how = known.Kind == EntryKind.WrittenOff ? "written off" : "returned";
                    seats.Log.Warn($"{what} that was {how}. It stops working now.");
                    failure = Checkouts.Repeat(known).Refusal?.Error;
                }
                else if (entry is { IsNamelessBorrow: false } && known is not null)
                {
                    seats.Log.Warn(
                        $"{what} that the server had forgotten, so its state was restored or lost. The borrow is counted again.");
                }

                client.Reply(request, seats.Refusals.DoneUnless(failure));
            }));

        bool IsForgotten(Turn turn) =>
            turn.Now - ticket.Until < Checkins.TicketTolerance
            && turn.Ledger.State.FindBorrow(borrow.Id) is var known
            && (known is null or { IsNamelessBorrow: true }
                || ReturningHolders.HasLostExtension(known, turn.Now + MonotonicTime.Min(borrow.Left, ticket.Until - turn.Now)));
    }

    // The old ticket shows that the borrow is this user's on this machine, to which the new one will be bound too.
    public void Extend(GreetedConnection client, Message.ExtendBorrow request)
    {
        if (OpenOwn(client, request.Ticket, TicketKind.Borrow) is not (var ticket, [var license, ..]) || request.Hours < 1)
        {
            client.Reply(request, RefusalReplies.Invalid);
            return;
        }

        var wanted = new WantedFeature(client.KeyOf(license.Name), license.Version, ShareCustom: "", Excluded: []);
        var extend = new Request.Extend(new(ticket.Id, 0), client.Who, Math.Min(request.Hours, SeatHandler.MaxBorrowHours));
        seats.Loop.Submit(new TakeSeatsJob(seats, client, new(Guid.NewGuid(), 0), wanted, Decide, Answer));

        Outcome Decide(Turn turn) => seats.Journal.Lends ? turn.Decide(extend) : Outcome.Refused(SeatHandler.DoesNotLend);

        void Answer(Outcome outcome, LicenseError? failure)
        {
            if (failure is not null || outcome.Entry is not { } borrow)
            {
                client.Reply(request, failure is null && outcome.Refusal is { } refusal
                    ? new Message.Refused(refusal.Error)
                    : seats.Refusals.DoneUnless(failure));
                return;
            }

            seats.Log.Write(
                LogTopic.Borrow,
                $"{license.Name} ({borrow.Count}) by {client.Who}: extended until {borrow.Until.ToMinute()}"
                    + ChangeLog.VendorOf(wanted.FeatureKey),
                new(client.Who, wanted.FeatureKey, borrow.Count));
            client.Reply(request, GrantReplies.Lent(client, borrow with { Id = extend.Id }, seats.Loop.Ledger.Catalog));
        }
    }

    public void Find(GreetedConnection client, Message.FindBorrow request) => seats.Loop.Submit(new Job<bool>(
        turn => turn.Ledger.State.FindBorrow(new EntryId(request.Id, 0)) is not null,
        (isKnown, failure) => client.Reply(request, seats.Refusals.DoneUnless(failure ?? (isKnown ? null : NotLentHere)))));

    public void RecordGrace(GreetedConnection client, Message.ReportGrace request) => seats.Loop.Submit(new Job(
        turn => RecordGrace(client, request, turn),
        failure => client.Reply(request, seats.Refusals.DoneUnless(failure))));

    // Go by the licenses in the ticket, since the server's may have changed. Without a signed ticket, anybody could run up the
    // site's bill.
    private static void RecordGrace(GreetedConnection client, Message.ReportGrace use, Turn turn)
    {
        if (OpenOwn(client, use.Ticket, TicketKind.Grace) is not var (ticket, licenses) || use is not { Count: > 0 })
        {
            return;
        }

        var asThen = new Catalog(licenses, rules: [], day: licenses.Max(license => license.Start) ?? DateOnly.MinValue);
        var wanted = new WantedFeature(client.KeyOf(licenses[0].Name), Version: default, ShareCustom: "", Excluded: []);
        var job = new Entry(default, EntryKind.Seat, client.Who with { Project = use.Project }, wanted, 1, [], turn.Now);
        var kind = use.IsCheckout ? CorrectionKind.GraceCheckout : CorrectionKind.GraceContinuation;
        var secondsAgo = Math.Clamp(use.SecondsAgo, 0, int.MaxValue);
        var longest = Math.Min(secondsAgo, licenses.Min(license => license.GraceHours ?? 0) * 3600L);
        turn.GraceUses.Add((
            job with { Count = Math.Min(use.Count, ticket.Count), Claims = Checkouts.ClaimsOnIdleServer(asThen, job) },
            new(kind, secondsAgo) { Id = use.Id, Seconds = Math.Clamp(use.Seconds, 0, longest) }));
    }

    /// <returns>The borrow, or null unless the ticket is a valid borrow ticket for this user and machine.</returns>
    private static (Ticket Ticket, Request.Reinstate Borrow)? Open(GreetedConnection client, Message.ShowTicket request)
    {
        if (OpenOwn(client, request.Ticket, TicketKind.Borrow) is not (var ticket, [var license, ..]))
        {
            return null;
        }

        var wanted = new WantedFeature(client.KeyOf(license.Name), license.Version, ShareCustom: "", Excluded: []);

        // Use the client's own count of the time left, since the wall clock may have been stepped after the ticket was signed.
        var left = TimeSpan.FromSeconds(Math.Clamp(request.SecondsLeft, 1, (ticket.Until - ticket.Issued).TotalSeconds));

        // The ticket does not name the borrow's project, and the application that shows it may work for another.
        var who = client.Who with { Project = "" };
        return (ticket, new(new EntryId(ticket.Id, 0), who, wanted, ticket.Count, left));
    }

    /// <returns>The ticket, or null unless one of the vendor's servers has signed it for this user and machine.</returns>
    private static (Ticket Ticket, List<Feature> Licenses)? OpenOwn(GreetedConnection client, byte[] signed, TicketKind kind)
    {
        try
        {
            var ticket = Ticket.Read(signed, client.Credential.Vendor);
            var licenses = ticket.Licenses.SelectMany(text => LicenseDocument.Parse(text, "ticket").Features).ToList();
            var isOwn = ticket.Kind == kind && ticket.Binding.SequenceEqual(client.Binding);
            return isOwn && licenses.Count > 0 ? (ticket, licenses) : null;
        }
        catch (LicensingException)
        {
            return null;
        }
    }
}
