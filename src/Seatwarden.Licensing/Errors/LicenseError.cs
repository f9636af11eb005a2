using System.Text.Json;

namespace Seatwarden.Licensing;

/// <summary>Why something failed.</summary>
/// <param name="Code">The kind of failure.</param>
/// <param name="Message">The cause and what to do about it, fit to show to a user.</param>
public sealed record LicenseError(ReturnCode Code, string Message)
{
    /// <summary>If the vendor's service refused or could not be reached: why.</summary>
    public FailureReason Reason { get; init; }

    /// <summary>The code's name, such as <c>LMX_NOT_ENOUGH_LICENSES</c>.</summary>
    public string Symbol => SymbolOf(Code);

    /// <summary>The symbol, number and message.</summary>
    public override string ToString() => $"{Symbol} ({(int)Code}): {Message}";

    internal static string SymbolOf(ReturnCode code) =>
        "LMX_" + JsonNamingPolicy.SnakeCaseUpper.ConvertName(code.ToString());

    internal LicenseError At(string location) => this with { Message = $"{location}: {Message}" };
}
