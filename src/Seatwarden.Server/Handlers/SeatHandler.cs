using Seatwarden.Ledger.Decisions;
using Seatwarden.Ledger.Planning;
using Seatwarden.Ledger.State;
using Seatwarden.Licensing;
using Seatwarden.Licensing.Terms;
using Seatwarden.Protocol.Messages;
using Seatwarden.Protocol.Transport;
using Seatwarden.Server.Connections;
using Seatwarden.Server.Journal;
using Seatwarden.Server.Loop;
using Seatwarden.Server.Sessions;
using Seatwarden.Server.Status;

namespace Seatwarden.Server.Handlers;

/// <summary>Turns an application's requests into jobs for the ledger, and the outcomes into replies.</summary>
internal sealed class SeatHandler(LedgerLoop loop, IJournal journal, SessionTable sessions, Housekeeping housekeeping, ClientNotifier notifier, RefusalLog denials, TimeProvider time)
{
    private int Timeout => loop.Setup.Config.ClientTimeoutSeconds;

    /// <returns>Whether the link now has a session.</returns>
    public async Task<bool> GreetAsync(Connection link, Message.Hello hello)
    {
        (link.Who, link.Binding) = (new Requester(hello.User, hello.Host, link.Address, hello.Project, time.GetUtcNow()), hello.Binding);
        var keep = hello.Keep.DistinctBy(holding => holding.Seat).ToDictionary(holding => holding.Seat, holding => holding.Count);
        var (attached, tenure) = (false, 0L);
        var held = await loop.AskAsync(
            turn =>
            {
                if (attached = sessions.Attach(link, hello, Timeout))
                {
                    tenure = loop.Tenure;
                    link.Who = turn.Ledger.State.OfSession(hello.Session) is [var known, ..] ? link.Who with { LoginTime = known.Who.LoginTime } : link.Who;
                    turn.Decide(new Request.Release(hello.Session, Cause.CheckedIn, keep));
                }
            },
            _ =>
            {
                // A client resumes even when nothing can be committed.
                var entries = attached ? loop.Ledger.State.OfSession(hello.Session) : [];
                if (attached)
                {
                    housekeeping.Owe(entries.Select(entry => new Request.Checkin(entry.Id, keep.GetValueOrDefault(entry.Id.Number))));
                }

                return entries.Where(entry => entry.Kind == EntryKind.Seat).Select(entry => new Holding(entry.Id.Number, entry.Count)).ToArray();
            });
        var serves = attached && await journal.ConfirmAsync(tenure);
        link.Reply(hello, serves ? new Message.Welcome(Timeout, held, Group()) : NotServing());
        return attached;
    }

    public async ValueTask AnswerAsync(Connection link, Message request)
    {
        var (tenure, timeout) = (loop.Tenure, Timeout);
        if (!sessions.Renew(link, timeout))
        {
            link.Reply(request, NotServing());
            return;
        }

        switch (request)
        {
            case Message.Ping:
                link.Reply(request, await journal.ConfirmAsync(tenure) ? new Message.Pong(timeout) : NotServing());
                break;
            case Message.Describe describe:
                var catalog = loop.Setup.Catalog;
                var reach = catalog.Find(KeyOf(link, describe.Feature)) is { } feature ? catalog.Reach(feature) : [];
                link.Reply(request, new Message.Described([.. reach.SelectMany(reached => reached.Pools).Select(pool => pool.License.ToString())]));
                break;
            case Message.Checkout checkout:
                Checkout(link, checkout);
                break;
            case Message.Checkin checkin:
                Checkin(link, checkin);
                break;
            case Message.Borrow borrow:
                Borrow(link, borrow);
                break;
            case Message.Return returned:
                loop.Submit(new Job(turn => turn.Decide(new Request.Return(new(returned.Id, 0))), failure => link.Reply(request, failure is null ? new Message.Done() : Failed(failure))));
                break;
            default:
                Goodbye(link, request);
                break;
        }
    }

    private static string KeyOf(Connection link, string feature) => FeatureKeys.Of(link.Credential.Vendor.Name, feature);

    private static Message.Refused Invalid() => new(new(ReturnCode.InvalidParameter, "A request needs a feature name, and a count, number and hours of 1 or more."));

    private static bool IsValid(WantedSeats wanted) => wanted.Count > 0 && Names.IsFeature(wanted.Feature);

    // Only ids that mean something are kept, since they stay in memory and in the journal with the entry.
    private WantedFeature DemandOf(Connection link, WantedSeats wanted) => new(KeyOf(link, wanted.Feature), wanted.Version, wanted.ShareCustom, wanted.Excluded.Length == 0
        ? []
        : [.. wanted.Excluded.Select(id => loop.Setup.Catalog.FindLicense(id)?.UniqueId).OfType<string>().Distinct().Order(StringComparer.Ordinal)]);

    private void Checkout(Connection link, Message.Checkout request)
    {
        if (!IsValid(request.Wanted) || request.Number <= 0)
        {
            link.Reply(request, Invalid());
            return;
        }

        var checkout = new Request.Checkout(new(link.Session!.Id, request.Number), link.Who!, DemandOf(link, request.Wanted), request.Wanted.Count, request.Mode == CheckoutMode.Queue);
        var outcome = default(Outcome);
        if (request.Mode == CheckoutMode.Probe)
        {
            loop.Submit(new Job(
                turn => outcome = new(null, turn.Ledger.Probe(checkout, turn.Now)),
                failure => link.Reply(request, (failure ?? outcome.Refusal?.Error) is { } error ? Failed(error) : new Message.Done())));
            return;
        }

        loop.Submit(new Job(
            turn => outcome = sessions.IsCurrent(link) ? turn.Decide(checkout) : default,
            failure => link.Reply(request, (failure, outcome) switch
            {
                // A waiter that asks again keeps its place, also while nothing can be committed.
                ({ Code: not ReturnCode.ServerNotInUse }, _) when loop.Ledger.State.Find(checkout.Id) is { Kind: EntryKind.Waiting } waiter => notifier.Queued(waiter),
                (null, { Entry: { Kind: EntryKind.Waiting } waiter }) => notifier.Queued(waiter),
                (null, { Entry: { } seat }) => notifier.Granted(link, seat),
                _ => Refuse(link, checkout.Wanted, checkout.Count, failure, outcome.Refusal),
            })));
    }

    private void Checkin(Connection link, Message.Checkin request)
    {
        var checkin = new Request.Checkin(new(link.Session!.Id, request.Seat), request.Remaining);
        loop.Submit(new Job(
            turn => turn.Decide(checkin),
            failure =>
            {
                if (failure is { Code: not ReturnCode.ServerNotInUse })
                {
                    housekeeping.Owe([checkin]);
                }

                link.Reply(request, failure?.Code == ReturnCode.ServerNotInUse ? NotServing() : new Message.Done());
            }));
    }

    private void Borrow(Connection link, Message.Borrow request)
    {
        if (!IsValid(request.Wanted) || request.Hours < 1)
        {
            link.Reply(request, Invalid());
            return;
        }

        // Capped only to stay within the calendar: anything this long is refused as too long.
        var borrow = new Request.Borrow(new(request.Id, 0), link.Who!, DemandOf(link, request.Wanted), request.Wanted.Count, Math.Min(request.Hours, 100_000));
        var outcome = default(Outcome);
        loop.Submit(new Job(
            turn => outcome = !sessions.IsCurrent(link) ? default
                : journal.Lends || turn.Ledger.State.Find(borrow.Id) is not null ? turn.Decide(borrow)
                : new(null, new(RefusalKind.BorrowTerms, ReturnCode.ServerNotInUse, "HAL server 2 is standing in for server 1, and does not lend. Borrow when server 1 is back.")),
            failure => link.Reply(request, failure is null && outcome.Entry is { } entry ? notifier.Lent(link, entry) : Refuse(link, borrow.Wanted, borrow.Count, failure, outcome.Refusal))));
    }

    private void Goodbye(Connection link, Message request)
    {
        var (session, taken) = (link.Session!, false);
        loop.Submit(new Job(
            turn =>
            {
                sessions.Leave(link);
                if (taken = sessions.Take(session))
                {
                    turn.Decide(new Request.Release(session.Id, Cause.CheckedIn));
                }
            },
            failure =>
            {
                sessions.PutBack(failure is not null && taken ? [session] : []);
                _ = link.SendAsync(new Message.Done { Number = request.Number }).ContinueWith(_ => link.Close(), TaskScheduler.Default);
            }));
    }

    private Message Refuse(Connection link, WantedFeature demand, int count, LicenseError? failure, Refusal? refusal)
    {
        var error = failure ?? refusal?.Error;
        if (error is null || failure?.Code == ReturnCode.ServerNotInUse)
        {
            return NotServing();
        }

        var name = FeatureKeys.NameIn(demand.FeatureKey);
        if (error.Code == ReturnCode.FeatureNotFound && loop.Setup.WhyUnserved(name) is { } why)
        {
            error = why with { Message = $"The server has a license for {name} that it could not load. Tell the license administrator: {why.Message}" };
        }

        denials.Record(link.Who!, demand.FeatureKey, count, error, failure is null ? refusal : null);
        return new Message.Refused(error);
    }

    private Message Failed(LicenseError failure) => failure.Code == ReturnCode.ServerNotInUse ? NotServing() : new Message.Refused(failure);

    private string[] Group() => [.. loop.Setup.Config.HalServers.OfType<ServerAddress>().Select(server => server.ToString())];

    private Message.NotServing NotServing() => new(
        journal.Hal switch
        {
            null => "The server is stopping, or this session has ended.",
            { ServingServer: { } serving } hal when serving != hal.Self => $"HAL server {hal.Self} is standing by, and server {serving} serves.",
            var hal => $"HAL server {hal.Self} does not serve now. Two of the three servers must be up and in touch, and one of them must be 1 or 2.",
        },
        Group());
}
