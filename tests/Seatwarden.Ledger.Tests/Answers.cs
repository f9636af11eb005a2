using Seatwarden.Licensing;

namespace Seatwarden.Ledger.Tests;

/// <summary>Names for what <see cref="LedgerDriver"/> returns.</summary>
internal static class Answers
{
    public const int Granted = 0;
    public const int Queued = -1;
    public const int AboveSoftLimit = (int)ReturnCode.Softlimit;
    public const int TooEarly = (int)ReturnCode.TooEarlyDate;
    public const int TooLate = (int)ReturnCode.TooLateDate;
    public const int TokenLoop = (int)ReturnCode.TokenLoop;
    public const int BadVersion = (int)ReturnCode.BadVersion;
    public const int Denied = (int)ReturnCode.NetworkDeny;
    public const int NotEnough = (int)ReturnCode.NotEnoughLicenses;
    public const int TooLong = (int)ReturnCode.BorrowTooLong;
    public const int NotLent = (int)ReturnCode.BorrowNotEnabled;
    public const int OverBorrowLimit = (int)ReturnCode.BorrowLimitExceeded;
    public const int HeldBack = (int)ReturnCode.ServerBusy;
    public const int Void = (int)ReturnCode.UserRemoved;
}
