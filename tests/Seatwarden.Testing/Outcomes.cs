using Seatwarden.Client;
using Seatwarden.Licensing;

namespace Seatwarden.Testing;

internal static class Outcomes
{
    /// <summary>The return code of a checkout, whose seat stays held.</summary>
    public static async Task<ReturnCode> CodeAsync(
        this LicenseClient client, string feature = "solver", int count = 1, string version = null)
    {
        var result = await client.TryCheckoutAsync(feature, new() { Count = count, Version = version });
        return result.Succeeded ? result.Seat.Status : result.Error.Code;
    }

    /// <summary>The output of a command that has to work. Any other exit code than 0 fails the test.</summary>
    public static async Task<string> OkAsync(this Task<Ran> command) => (await command).Ok;

    public static async Task<LicenseError> ErrorAsync(this Task operation)
    {
        try
        {
            await operation;
        }
        catch (LicensingException e)
        {
            return e.Error;
        }

        throw new InvalidOperationException("It was expected to fail.");
    }

    public static async Task<ReturnCode> FailureAsync(this Task operation) => (await operation.ErrorAsync()).Code;
}
