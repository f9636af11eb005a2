namespace Seatwarden.Licensing;

/// <summary>The kinds of id that a license can be locked to.</summary>
public enum HostIdType
{
    /// <summary>ETHERNET: a network card's address.</summary>
    Ethernet,
    /// <summary>MACHINE_ID: the operating system's own id, hashed.</summary>
    MachineId,
    /// <summary>HARDDISK: a disk's serial number.</summary>
    Harddisk,
    /// <summary>HOSTNAME.</summary>
    Hostname,
    /// <summary>USERNAME.</summary>
    Username,
    /// <summary>IPADDRESS.</summary>
    Ipaddress,
    /// <summary>LONG: a number that stands for the machine.</summary>
    LongNumber,
    /// <summary>CUSTOM: supplied by the application.</summary>
    Custom,
    /// <summary>DONGLE_HASPHL: read by the application's dongle reader.</summary>
    DongleHasphl,
}
