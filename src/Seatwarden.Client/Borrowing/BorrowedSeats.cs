using Seatwarden.Client.Store;
using Seatwarden.Licensing;

namespace Seatwarden.Client.Borrowing;

/// <summary>Keeps a checkout counted against its borrow, and the borrow from being returned, until the last check-in.</summary>
/// <param name="store">The client's store.</param>
/// <param name="borrow">The borrow's id.</param>
/// <param name="use">The checkout.</param>
/// <param name="counted">The locked files that make the checkout count.</param>
/// <param name="inUse">The shared lock on the borrow. A return needs it exclusively, and so cannot race a use.</param>
internal sealed class BorrowedSeats(ClientStore store, Guid borrow, BorrowUse use, List<FileStream> counted, IDisposable inUse)
{
    private List<FileStream> _counted = counted;

    public Task Checkin(int remaining)
    {
        if (remaining == 0)
        {
            _counted.ForEach(file => file.Dispose());
            inUse.Dispose();
            return Task.CompletedTask;
        }

        try
        {
            using var uses = new BorrowUses(store, borrow);
            var fewer = uses.Add(use with { Count = remaining });
            _counted.ForEach(file => file.Dispose());
            _counted = fewer;
        }
        catch (LicensingException)
        {
            // The smaller count could not be recorded, so all the seats stay counted until the last check-in.
        }

        return Task.CompletedTask;
    }
}
