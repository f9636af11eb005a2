using Seatwarden.Licensing;
using Seatwarden.Licensing.Terms;
using Seatwarden.Licensing.Text;

namespace Seatwarden.Client.Standing;

/// <summary>Says in a sentence how long a license lasts, for a screen or an event.</summary>
internal static class StandingText
{
    /// <param name="license">The license.</param>
    /// <param name="standing">Its standing.</param>
    /// <param name="failure">Why the last refresh failed, if it did.</param>
    public static string Of(Feature license, LicenseStanding standing, string? failure)
    {
        var subject = $"The {(standing.Kind == LicenseKind.Subscription ? "subscription to" : "license for")} {license.Name}";
        var (paid, valid) = (standing.PaidUntil?.Iso(), standing.ValidUntil?.Iso());
        var advice = license.IsNetwork ? "Tell your license administrator." : $"Ask {license.Vendor} to renew it.";
        var overdue = license.IsNetwork ? advice : failure ?? "This machine must go online.";
        return standing.State switch
        {
            LicenseState.EndingSoon => $"{subject} ends on {paid}. {advice}",
            LicenseState.RenewalOverdue => $"{subject} could not be renewed, and works until {valid}. {overdue}",
            LicenseState.RenewalRefused => $"{subject} was not renewed, and works until {valid}. {failure}",
            LicenseState.Ended => $"{subject} ended on {valid}. {failure ?? advice}",
            _ when paid is not null => $"{subject} is paid until {paid}.",
            _ => standing.Kind == LicenseKind.Subscription ? $"{subject} renews itself." : $"{subject} never ends.",
        };
    }
}
