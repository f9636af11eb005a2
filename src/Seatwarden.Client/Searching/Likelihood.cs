using Seatwarden.Licensing;

namespace Seatwarden.Client.Searching;

/// <summary>How likely it is that a source's failure is what stops the user, from least to most.</summary>
internal enum Likelihood
{
    /// <summary>It says nothing about this feature, which may never have been borrowed.</summary>
    UnreadableStore,
    NothingToSearch,
    /// <summary>Applications list places where a license might be, and most users have none there.</summary>
    MissingPresetFile,
    NothingDiscovered,
    NotThere,
    /// <summary>Old news to a user who has named a file or a server.</summary>
    TrialOver,
    BadFile,
    /// <summary>The user has named a server, and has got by without it for a month.</summary>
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
    /// <summary>As far as the code tells. A source that knows better says so.</summary>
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
