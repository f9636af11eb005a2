using Seatwarden.Licensing;
using Seatwarden.Protocol.Messages;

namespace Seatwarden.Server.Tests;

/// <summary>
/// One machine's borrows, which outlive its processes. It sends what the SDK's borrowing does, without its files.
/// </summary>
internal sealed class BorrowStore(Scheduler scheduler, Checker checker, string machine)
{
    /// <summary>Longer than all steps of a server's clock together, so that no borrow ends by itself.</summary>
    public const int Hours = 5000;

    private readonly List<BorrowBelief> _borrows = [];

    /// <summary>The borrow that the machine has, has asked for, or has not yet been able to return.</summary>
    private BorrowBelief Open => _borrows is [.., { Returned: null } last] ? last : null;

    public void DoSomething(ClientProcess process)
    {
        switch (Open)
        {
            case null when _borrows.Count > 0 && scheduler.OneIn(2):
                ShowReturnedTicket(process);
                break;
            case null:
                Borrow(process);
                break;
            case { Holds: true } when scheduler.OneIn(2):
                Show(process, Open);
                break;
            default:
                Return(process, Open);
                break;
        }
    }

    /// <summary>Tells the server again of the latest borrows and returns, in case it has lost them.</summary>
    public void Remind(ClientProcess process, int latest)
    {
        foreach (var borrow in _borrows.TakeLast(latest))
        {
            if (borrow.Holds)
            {
                Show(process, borrow);
            }
            else
            {
                Return(process, borrow);
            }
        }
    }

    private void Borrow(ClientProcess process)
    {
        var borrow = new BorrowBelief(scheduler.Now) { Id = new(scheduler.NewToken(), 0) };
        _borrows.Add(borrow);
        process.Ask(new Message.Borrow(borrow.Id.Session, ClientProcess.Wanted(count: 1), Hours), (answer, servingTerm) =>
        {
            if (answer is Message.Lent lent && !borrow.IsGivenUp)
            {
                scheduler.Note($"{machine} borrows");
                borrow.Ticket = lent.Ticket;
                borrow.ServingTerm = servingTerm;
                checker.HearLent(borrow);
            }
            else if (answer is Message.Refused { Error: var error } && !borrow.IsGivenUp)
            {
                // This year's license ends before the borrow would.
                if (error.Code != ReturnCode.BorrowTooLong)
                {
                    checker.HearRefusal(error);
                }

                Return(process, borrow);
            }
        });
    }

    private void Return(ClientProcess process, BorrowBelief borrow)
    {
        if (borrow.Holds)
        {
            scheduler.Note($"{machine} returns its borrow");
        }

        borrow.IsGivenUp = true;
        process.Ask(new Message.Return(borrow.Id.Session), (answer, _) =>
        {
            if (answer is Message.Done && borrow.Returned is null)
            {
                borrow.Returned = scheduler.Now;
                checker.Coverage.Add(Reached.Return, borrow.Ticket is not null);
            }
        });
    }

    /// <summary>
    /// As from a copy of the store. The return follows, since a server that has lost it counts the borrow again.
    /// </summary>
    private void ShowReturnedTicket(ClientProcess process)
    {
        if (_borrows.FindLast(borrow => borrow.Ticket is not null) is { } returned)
        {
            Show(process, returned);
            Return(process, returned);
        }
    }

    private void Show(ClientProcess process, BorrowBelief borrow)
    {
        var shown = scheduler.Now;
        var left = TimeSpan.FromHours(Hours) - (shown - borrow.Asked);
        process.Ask(new Message.ShowTicket(borrow.Ticket, (long)left.TotalSeconds), (answer, servingTerm) =>
        {
            scheduler.Note($"{machine} has shown a ticket: {(answer as Message.Refused)?.Error.Code}");
            checker.HearOfTicket(borrow, shown, answer, servingTerm);
        });
    }
}
