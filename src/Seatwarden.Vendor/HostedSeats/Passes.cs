using System.Net;
using System.Security.Cryptography;
using Seatwarden.Licensing;
using Seatwarden.Licensing.Text;
using Seatwarden.Protocol.Messages;
using Seatwarden.Protocol.Trust;
using Seatwarden.Vendor.Activating;
using Seatwarden.Vendor.Distribution;
using Seatwarden.Vendor.Orders;
using Seatwarden.Vendor.Storage;

namespace Seatwarden.Vendor.HostedSeats;

/// <summary>Checks the passes that machines show to an order's hosted seats.</summary>
internal sealed class Passes(OrderDatabase database, KeyRing keys)
{
    public static LicenseError None { get; } =
        new(ReturnCode.AdminDenied, "These seats are only for machines on which their order has been activated.");

    /// <returns>The machine's token, if the message proves that its sender has it.</returns>
    public static string? TokenOf(Message? first, Order order, byte[]? channelBinding) =>
        first is Message.ShowPass shown
        && channelBinding is not null
        && ActivationProof.Read(shown.Proof)?.TokenFor(order) is { } token
        && CryptographicOperations.FixedTimeEquals(new HostedPass(token, shown.Proof).On(channelBinding).Mac, shown.Mac)
            ? token
            : null;

    /// <returns>Null if the machine may have seats. A refusal goes into the order's history.</returns>
    public LicenseError? WhyRefused(long number, string token, string proof, IPAddress caller)
    {
        var (order, known) = database.Reading(() => (database.OrderNumbered(number), database.ActivationWith(token)));
        var recovery = new Recovery(database, keys, token, proof);
        if (known is null && recovery.Genuine is null)
        {
            return None;
        }

        var why = order.IsDisabled ? "The order has been disabled by the vendor." : WhyNotInUse(known, order, recovery, token);
        if (why is not null)
        {
            var machine = UserText.Quote(known?.HostIds ?? recovery.Genuine?.HostIds ?? "");
            database.RecordRefusal(order, CustomerDesk.ActorAt(caller), $"Seats for {machine}: {why}");
        }

        return why is null ? null : new(ReturnCode.Blacklist, why);
    }

    /// <summary>Those of the tokens that no longer give seats.</summary>
    public HashSet<string> RevokedOf(Order order, IEnumerable<string> tokens) =>
    [
        .. tokens.Except(order.IsDisabled ? [] : database.Query<string>(
            "SELECT token FROM activations WHERE order_number = @Number AND released IS NULL", new { order.Number })),
    ];

    private string? WhyNotInUse(OrderActivation? known, Order order, Recovery recovery, string token)
    {
        try
        {
            known ??= database.InTransaction(() => database.ActivationWith(token)
                ?? (recovery.Genuine is { } lost ? recovery.Reinstate(database.OrderNumbered(order.Number), lost, []) : null));
            return known?.IsInUse == true && known.Token == token
                ? null
                : "This machine's access has been revoked. To use the seats here, activate the order again.";
        }
        catch (LicensingException e) when (e.Reason != FailureReason.None)
        {
            return e.Error.Message;
        }
    }
}
