using Seatwarden.Licensing;

namespace Seatwarden.Client.Searching;

/// <summary>
/// How likely it is that a source's failure is the user's real problem, from least to most. The likeliest failure leads the error
/// message.
/// </summary>
internal enum Likelihood
{
    /// <summary>The source had nothing to try, which only a dry run reports.</summary>
    Skipped,
    /// <summary>An unreadable store says nothing about this feature, which may never have been borrowed.</summary>
    UnreadableStore,
    NothingToSearch,
    /// <summary>Applications preset paths where a license might be, and most users have none there.</summary>
    MissingPresetFile,
    NothingDiscovered,
    NotThere,
    /// <summary>The end of a trial is no news to a user who has named a file or a server.</summary>
    TrialOver,
    BadFile,
    /// <summary>A local license ended over a month ago, and the user has named a server, which probably replaced it.</summary>
    LongEnded,
    WrongKindOfEntry,
    OtherVendorsServer,
    SilentServer,
    NoServingMember,
    UnusableLicense,
    Refusal,
    Shortage,
}

internal static class Likelihoods
{
    /// <summary>The default ranking, by source and error code. A source that knows more passes its own.</summary>
    public static Likelihood Of(LicenseSource source, string place, ReturnCode code) => (source, code) switch
    {
        (_, ReturnCode.FeatureNotFound) => place.Length > 0 ? Likelihood.NotThere : Likelihood.NothingToSearch,
        (LicenseSource.Trial, _) => Likelihood.TrialOver,
        (_, ReturnCode.FileReadError) => Likelihood.BadFile,
        (_, ReturnCode.NotNetworkFeature or ReturnCode.InvalidParameter) => Likelihood.WrongKindOfEntry,
        (_, ReturnCode.UntrustedServer) => Likelihood.OtherVendorsServer,
        (_, ReturnCode.NoNetworkHost or ReturnCode.NetworkError or ReturnCode.NoNetwork) => Likelihood.SilentServer,
        (_, ReturnCode.ServerNotInUse) => Likelihood.NoServingMember,
        (LicenseSource.Network, ReturnCode.NotEnoughLicenses) => Likelihood.Shortage,
        (LicenseSource.Network, _) => Likelihood.Refusal,
        _ => Likelihood.UnusableLicense,
    };
}
