using Seatwarden.Licensing;

namespace Seatwarden.Client.Activating;

/// <summary>Rewords a failure of the vendor's service for an application's user, who has a key and knows of no order.</summary>
internal static class ServiceErrors
{
    private const string OfOrder = "The order is at fault: ";

    public static LicenseError ForUser(LicenseError error) => error.Reason switch
    {
        FailureReason.UnknownKey => error with { Message = "The vendor does not know this key. Check it for typing mistakes." },
        FailureReason.Unreachable => error with { Message = $"The vendor's service cannot be reached. {error.Message}" },
        _ => error with { Message = error.Message.Replace(OfOrder, "The key was refused. ") },
    };
}
