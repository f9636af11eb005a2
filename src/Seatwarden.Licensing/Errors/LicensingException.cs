namespace Seatwarden.Licensing;

/// <summary>A licensing operation failed.</summary>
/// <param name="error">The reason.</param>
public sealed class LicensingException(LicenseError error) : Exception(error.ToString())
{
    internal LicensingException(ReturnCode code, string message)
        : this(new LicenseError(code, message))
    {
    }

    /// <summary>The reason.</summary>
    public LicenseError Error { get; } = error;

    /// <summary>The kind of failure.</summary>
    public ReturnCode Code => Error.Code;

    /// <inheritdoc cref="LicenseError.Reason"/>
    public FailureReason Reason => Error.Reason;

    internal static LicensingException OfService(FailureReason reason, string message) =>
        new(new(ReturnCode.LicserviceError, message) { Reason = reason });
}
